"""Hosts on one machine, each a network namespace, on a network that can be cut, made lossy and slowed.

The process that makes the network must be alone in a namespace of its own (see ``isolate``). The bridge is made there
and has no way out, so no packet can reach anything else. It needs root, and Debian's iproute2, nftables, vde-switch
and vde-wirefilter.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.servers import Host, wait_until

PROGRAMS = ("unshare", "nsenter", "ip", "ss", "nft", "vde_switch", "wirefilter")
SUBNET = "10.77.0"
USUAL_DELAY = "1+0.5"
"""Milliseconds each way on each host's link, and how much it varies."""
_ISOLATED = "LIFEBOUND_TEST_ISOLATED"

_FILTER = """
table inet faults {
    set cut { type ipv4_addr; }
    set lossy { type ipv4_addr; }
    set forgotten { type inet_service . ipv4_addr . inet_service; flags timeout; }
    chain inward {
        type filter hook input priority 0;
        ip saddr @cut counter drop
        ip saddr @lossy numgen random mod 100 < 10 counter drop
        tcp dport . ip saddr . tcp sport @forgotten counter drop
    }
}
"""


def isolate():
    """Start this program again in a network namespace of its own, unless that has been done."""
    if _ISOLATED in os.environ:
        return
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        sys.exit(f"Hosts need {', '.join(missing)}: apt-get install iproute2 nftables vde-switch vde-wirefilter")
    if os.geteuid():
        sys.exit("Hosts need root, to make network namespaces.")
    again = ["sh", "-c", 'ip link set dev lo up && exec "$@"', "sh", sys.executable, *sys.orig_argv[1:]]
    os.execvpe("unshare", ["unshare", "--net", *again], os.environ | {_ISOLATED: "1"})


def _run(command, *, prefix=(), input=None):
    return subprocess.run(
        [*prefix, *command.split()], input=input, text=True, stdout=subprocess.PIPE, check=True
    ).stdout


class Network:
    def __enter__(self):
        assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == [], "Not isolated"
        self._stack, self.hosts, self._wires = ExitStack(), {}, {}
        self._folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="lifebound-network-")))
        self.here = Host(f"{SUBNET}.1")
        _run("ip link add name lan type bridge")
        self._stack.callback(_run, "ip link delete dev lan")
        for command in (f"address add {self.here.address}/24 dev lan", "link set dev lan up"):
            _run(f"ip {command}")
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _start(self, *command):
        """It lives until the block ends, or until this process does and so closes its input."""
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True)
        self._stack.callback(lambda: (process.kill(), process.wait()))
        return process

    def add_host(self, name):
        """Its link leads through a bridge of its own and a wirefilter to the network's."""
        number = len(self.hosts) + 2
        holder = self._start("unshare", "--net", "cat")
        wait_until(lambda: Path(f"/proc/{holder.pid}/ns/net").readlink() != Path("/proc/self/ns/net").readlink())
        host = self.hosts[name] = Host(f"{SUBNET}.{number}", ("nsenter", "--target", str(holder.pid), "--net"))
        link, bridge, near, far = (f"{part}{number}" for part in ("link", "bridge", "near", "far"))
        outside = [
            f"link add name {link} type veth peer name eth0 netns {holder.pid}",
            f"link add name {bridge} type bridge",
            *(f"tuntap add dev {tap} mode tap" for tap in (near, far)),
            *(f"link set dev {port} master {to} up" for port, to in ((link, bridge), (near, bridge), (far, "lan"))),
            f"link set dev {bridge} up",
        ]
        _run("ip -batch -", input="\n".join(outside))
        inside = f"address add {host.address}/24 dev eth0\nlink set dev eth0 up\nlink set dev lo up"
        _run("ip -batch -", prefix=host.prefix, input=inside)
        _run("nft -f -", prefix=host.prefix, input=_FILTER)
        hub = self._folder / f"hub{number}"
        self._start("vde_switch", "--hub", "--tap", near, "--sock", hub)
        wait_until((hub / "ctl").exists)
        self._wires[host] = self._start("wirefilter", "-v", f"{hub}:tap://{far}", "-d", USUAL_DELAY)
        return host

    @contextmanager
    def cut(self, host, others=None, *, how="cut"):
        """Packets between ``host`` and ``others``, by default all, vanish with no answer: all, or a tenth if lossy."""
        others = others or [other for other in (self.here, *self.hosts.values()) if other != host]
        deaf = [(host, other) for other in others] + [(other, host) for other in others if other != self.here]
        for receiver, sender in deaf:
            _run(f"nft add element inet faults {how} {{ {sender.address} }}", prefix=receiver.prefix)
        yield
        for receiver, sender in deaf:
            _run(f"nft delete element inet faults {how} {{ {sender.address} }}", prefix=receiver.prefix)

    def forget(self, host, other):
        """As a firewall that has lost its table: the connections now open go silent for good, and new ones work."""
        listed = _run(f"ss -Htn state established dst {other.address}", prefix=host.prefix)
        for line in listed.splitlines():
            own_port, their_port = (end.rpartition(":")[2] for end in line.split()[-2:])
            for receiver, key in (
                (host, f"{own_port} . {other.address} . {their_port}"),
                (other, f"{their_port} . {host.address} . {own_port}"),
            ):
                _run(f"nft add element inet faults forgotten {{ {key} timeout 30m }}", prefix=receiver.prefix)

    @contextmanager
    def delayed(self, host, milliseconds):
        print(f"delay {milliseconds}+{milliseconds / 2}", file=self._wires[host].stdin, flush=True)
        yield
        print(f"delay {USUAL_DELAY}", file=self._wires[host].stdin, flush=True)

    def packets_dropped(self):
        tables = "".join(_run("nft list table inet faults", prefix=host.prefix) for host in self.hosts.values())
        return sum(map(int, re.findall(r"counter packets (\d+)", tables)))
