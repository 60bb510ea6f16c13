"""Many small Packets as one, so that a shard of hundreds of groups holds a few arrays and not thousands."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifebound_jobs.contract.packet import Packet


def section(packet: Packet, name: str) -> dict[str, NDArray[Any]]:
    return {key.partition(".")[2]: array for key, array in packet.arrays.items() if key.startswith(f"{name}.")}


def pack(packets: Sequence[Packet]) -> Packet:
    columns = defaultdict(list)
    for packet in packets:
        for name, array in packet.arrays.items():
            columns[name].append(array)
    members = [[packet.meta, {name: len(array) for name, array in packet.arrays.items()}] for packet in packets]
    return Packet({"members": members}, {name: np.concatenate(arrays) for name, arrays in columns.items()})


def unpack(packed: Packet) -> Iterator[Packet]:
    taken: Counter[str] = Counter()
    for meta, lengths in packed.meta["members"]:
        # Copies, since vectorised sums can round differently at another alignment.
        yield Packet(meta, {name: packed.arrays[name][taken[name] :][:size].copy() for name, size in lengths.items()})
        taken.update(lengths)
