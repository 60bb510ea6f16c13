"""What passes between the steps of a job: JSON and binary arrays, never pickle."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Packet:
    """``meta`` holds JSON values (NaN and infinities too; tuples come back as lists). ``arrays`` hold no objects."""

    meta: Mapping[str, Any] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def merged(self, other: "Packet") -> "Packet":
        return Packet({**self.meta, **other.meta}, {**self.arrays, **other.arrays})

    def to_bytes(self) -> bytes:
        """One line of JSON, then each array in NumPy's ``.npy`` format."""
        buffer = io.BytesIO()
        buffer.write(json.dumps({"meta": self.meta, "arrays": list(self.arrays)}).encode() + b"\n")
        for array in self.arrays.values():
            np.lib.format.write_array(buffer, array, allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Packet":
        buffer = io.BytesIO(content)
        head = json.loads(buffer.readline())
        arrays = {name: np.lib.format.read_array(buffer, allow_pickle=False) for name in head["arrays"]}
        return cls(head["meta"], arrays)
