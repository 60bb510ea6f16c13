"""What passes between the steps of a job: JSON and binary arrays, never pickle."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

_FILE = "file "


@dataclass(frozen=True)
class Packet:
    """``meta`` holds JSON values (NaN and infinities too; tuples come back as lists). ``arrays`` hold no objects."""

    meta: Mapping[str, Any] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def merged(self, other: "Packet") -> "Packet":
        return Packet({**self.meta, **other.meta}, {**self.arrays, **other.arrays})

    def with_files(self, files: Mapping[str, bytes]) -> "Packet":
        arrays = {_FILE + name: np.frombuffer(content, np.uint8) for name, content in files.items()}
        return self.merged(Packet(arrays=arrays))

    def files(self) -> dict[str, bytes]:
        held = ((name, array) for name, array in self.arrays.items() if name.startswith(_FILE))
        return {name.removeprefix(_FILE): array.tobytes() for name, array in held}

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


class Meta(BaseModel):
    """A packet's metadata, typed. Merged packets hold several kinds of it, and each reads only its own fields."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")

    def packet(self, arrays: Mapping[str, NDArray[Any]] | None = None) -> Packet:
        return Packet(self.model_dump(mode="json"), arrays or {})

    @classmethod
    def of(cls, packet: Packet) -> Self:
        return cls.model_validate(packet.meta)
