"""Install the project as users would, and run it: python -m tests.benchmarks.release [wheel] [git]

Each way gets a new virtual environment outside the checkout, so it needs the package index and some minutes. Both
install the last commit, not the working tree.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import httpx

from tests.support.servers import free_port, wait_until

ROOT = Path(__file__).parents[2]
MAIN_JOB = ROOT / "examples" / "valves.json"
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("LIFEBOUND_", "PYTHON"))}


def run(*command, folder):
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, check=True, stdout=subprocess.PIPE, text=True).stdout


def wheel(pip, folder):
    run("git", "clone", "--quiet", ROOT, "source", folder=folder)
    run(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", "./source", folder=folder)
    (built,) = (folder / "dist").iterdir()
    shutil.rmtree(folder / "source")
    return built


def git(pip, folder):
    return f"git+{ROOT.as_uri()}"


def check(way, folder):
    """What was tried, and whether it worked."""
    venv.create(folder / "venv", with_pip=True)
    pip = folder / "venv" / "bin" / "pip", "--quiet", "--disable-pip-version-check"
    lifebound = folder / "venv" / "bin" / "lifebound"
    run(*pip, "install", way(pip, folder), folder=folder)
    port = str(free_port())
    url = f"http://127.0.0.1:{port}"
    with (
        subprocess.Popen(
            [lifebound, "serve", "--port", port], cwd=folder, env=ENVIRONMENT, stdout=sys.stderr
        ) as service,
        httpx.Client(base_url=url, trust_env=False, timeout=600) as http,
    ):
        try:
            wait_until(lambda: service.poll() is not None or _is_ready(http), seconds=600, interval=0.5)
            served = json.loads(run(lifebound, "run", MAIN_JOB, "--json", "--server", url, folder=folder))
            alone = json.loads(run(lifebound, "run", MAIN_JOB, "--json", folder=folder))
            yield "The main job through `lifebound serve`", served == alone and served["b_lives"][0]["lower"] > 0
            yield from _pages(http)
            run(lifebound, "db", "backup", "saved", folder=folder)
            run(lifebound, "db", "restore", "saved", "--data-dir", "restored", folder=folder)
            yield "Backup and restore", (folder / "restored" / "lifebound.sqlite").exists()
        finally:
            service.send_signal(signal.SIGINT)
    yield "Ctrl-C", service.returncode == 0


def _is_ready(http):
    try:
        return http.get("/readyz").is_success
    except httpx.TransportError:
        return False


def _pages(http):
    (job,) = http.get("/v1/jobs").json()["items"]
    page = http.get(f"/jobs/{job['id']}")
    linked = {address.split('"')[0] for address in page.text.split('="/static/')[1:]}
    yield "The console's result page", page.is_success and "B10" in page.text
    yield "Its styles and scripts", bool(linked) and all(http.get(f"/static/{name}").is_success for name in linked)
    yield "The API reference", http.get("/docs").is_success
    yield "The HTML report", "B10" in http.get(f"/v1/jobs/{job['id']}/report.html").text
    yield "The PDF report", http.get(f"/v1/jobs/{job['id']}/report.pdf").content.startswith(b"%PDF")


def main():
    ways = {way.__name__: way for way in (wheel, git)}
    failed = False
    print("| Installed from | Check | Result |\n| --- | --- | --- |")
    for name in sys.argv[1:] or ways:
        with tempfile.TemporaryDirectory(prefix="lifebound-release-") as folder:
            for tried, worked in check(ways[name], Path(folder)):
                print(f"| {name} | {tried} | {'passed' if worked else 'FAILED'} |", flush=True)
                failed |= not worked
    sys.exit(failed)


if __name__ == "__main__":
    main()
