"""Turns messages into columns of numbers.

Messages of one topic nearly always share a layout. One is walked field by field, and all that
match it are then decoded at once.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from devices.ros.definitions import Types, Undecodable
from devices.ros.messages import Batch
from scenes.arrays import Floats, Integers

MOST_COLUMNS = 4096
TF_TYPES = ("/TFMessage", "/tfMessage")
_MOST_LAYOUTS = 2000  # in one batch, but for TF and text
_MOST_FAULTS = 300  # in a row
_PARAMETER_LIST, _XCDR2 = range(2, 4), range(6, 12)  # the second byte of a message
_DEEPEST = 30
_NAMING = ("frame_id", "child_frame_id", "name")  # the texts that say what numbers mean
_NUMBERS = {
    "bool": "u1",
    "byte": "u1",
    "char": "u1",
    "octet": "u1",
    "float32": "f4",
    "float64": "f8",
}
_NUMBERS |= {f"{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}


@dataclass(frozen=True, eq=False)
class Block:
    """Messages with the same columns and naming texts. Times are in nanoseconds."""

    columns: tuple[str, ...]
    texts: dict[str, str]
    values: Floats
    received: Integers
    published: Integers


@dataclass
class _Layout:
    message: bytes
    types: Types
    is_cdr: bool
    keeps_text: bool
    place: int = 0
    columns: list[str] = field(default_factory=list)
    runs: list[tuple[int, str, int]] = field(default_factory=list)
    """Of numbers: the first byte, the type, and how many."""
    texts: dict[str, str] = field(default_factory=dict)
    guards: list[int] = field(default_factory=list)
    """The bytes in which another message must agree."""

    def walk(self, name: str) -> None:
        self.order = ">" if self.is_cdr and self.message[1:2] == b"\0" else "<"
        self.place, self.guards = (4, [1]) if self.is_cdr else (0, [])
        self._struct(name, "", 0)
        if len(self.message) - self.place > 3 * self.is_cdr + 4:
            raise ValueError("bytes are left over")

    def numbers_in(self, rows: NDArray[np.uint8]) -> Floats:
        """(N, C) of messages (N, size) with this layout."""
        values, column = np.empty((len(rows), len(self.columns))), 0
        with np.errstate(invalid="ignore"):
            for first, code, count in self.runs:
                end = first + count * int(code[2])
                values[:, column : column + count] = rows[:, first:end].view(code)
                column += count
        return values

    def _take(self, width: int, count: int) -> int:
        start = self.place + (-(self.place - 4) % width if self.is_cdr and count else 0)
        self.place = start + width * count
        if self.place > len(self.message):
            raise ValueError("it is too short")
        return start

    def _length(self) -> int:
        start = self._take(4, 1)
        self.guards += range(start, start + 4)
        return int.from_bytes(
            self.message[start : start + 4], "big" if self.order == ">" else "little"
        )

    def _struct(self, name: str, prefix: str, depth: int) -> None:
        if name not in self.types or depth > _DEEPEST:
            raise Undecodable(f"the bag does not define {name}")
        if not self.types[name][1]:  # CDR has no empty structure, so one byte stands in
            self._take(1, self.is_cdr)
        for member, (node, detail) in self.types[name][1]:
            if member == "structure_needs_at_least_one_member":
                self._take(1, self.is_cdr)
            elif node.name in ("ARRAY", "SEQUENCE"):
                count = detail[1] if node.name == "ARRAY" else self._length()
                if count + len(self.columns) > MOST_COLUMNS:
                    raise Undecodable(f"it has over {MOST_COLUMNS} numbers in a message")
                self._items(
                    detail[0], [f"{prefix}{member}[{i}]" for i in range(count)], member, depth
                )
            else:
                self._items((node, detail), [prefix + member], member, depth)

    def _items(self, kind: tuple[Any, Any], names: list[str], member: str, depth: int) -> None:
        node, detail = kind
        if node.name == "NAME":
            for name in names:
                self._struct(detail, f"{name}.", depth + 1)
        elif detail[0] in _NUMBERS:
            is_signed_byte = detail[0] in ("byte", "octet") and not self.is_cdr  # as in ROS 1
            code = "i1" if is_signed_byte else _NUMBERS[detail[0]]
            self.runs.append((self._take(int(code[1]), len(names)), self.order + code, len(names)))
            self.columns += names
        elif detail[0] == "string":
            for name in names:
                start = self._take(1, self._length())
                if member in _NAMING or self.keeps_text:
                    self.guards += range(start, self.place)
                    self.texts[name] = (
                        self.message[start : self.place].rstrip(b"\0").decode(errors="replace")
                    )
        else:
            raise Undecodable(f"it holds a {detail[0]}")


class Decoder:
    def __init__(self, name: str, types: Types) -> None:
        self._name, self._types = name, types
        self.faults = 0
        """Messages that did not match their definition."""

    def decode(self, batch: Batch) -> Iterator[Block]:
        is_text, is_cdr = self._name == "std_msgs/msg/String", batch.connection.encoding == "cdr"
        if is_cdr:
            _require_plain_cdr(batch)
        is_unlimited = is_text or self._name.endswith(TF_TYPES)
        groups, layouts, faults = deque(_grouped(np.arange(len(batch.sizes)), batch.sizes)), 0, 0
        while groups:
            if faults > _MOST_FAULTS or (layouts > _MOST_LAYOUTS and not is_unlimited):
                raise Undecodable("its messages keep changing layout, or do not match their type")
            group = groups.popleft()
            start, size = batch.starts[group[0]], int(batch.sizes[group[0]])
            layout = _Layout(
                batch.data[start : start + size].tobytes(), self._types, is_cdr, is_text
            )
            try:
                layout.walk(self._name)
            except ValueError:
                self.faults, faults = self.faults + 1, faults + 1
                groups += [group[1:]] if len(group) > 1 else []
                continue
            layouts, faults = layouts + 1, 0
            rows = sliding_window_view(batch.data, size)[batch.starts[group]]
            guarded = rows[:, layout.guards]
            differs = guarded != guarded[0]
            is_other = differs.any(axis=1)
            if is_other.any():
                # Up to the first difference the layouts agree, so that byte tells the others apart.
                firsts = differs[is_other].argmax(axis=1)
                groups += _grouped(group[is_other], 256 * firsts + guarded[is_other, firsts])
                rows, group = rows[~is_other], group[~is_other]
            times = batch.received[group], batch.published[group]
            yield Block(tuple(layout.columns), layout.texts, layout.numbers_in(rows), *times)


def _grouped(messages: Integers, keys: Integers) -> list[Integers]:
    """Those with equal keys, each group in its order and the earliest group first."""
    order = np.argsort(keys, kind="stable")
    groups = np.split(messages[order], np.flatnonzero(np.diff(keys[order])) + 1)
    return sorted((group for group in groups if len(group)), key=lambda group: group[0])


def _require_plain_cdr(batch: Batch) -> None:
    forms = batch.data[batch.starts[batch.sizes > 4] + 1]
    for name, codes in (("XCDR2", _XCDR2), ("CDR with a parameter list", _PARAMETER_LIST)):
        if len(forms) and np.isin(forms, codes).mean() > 0.5:
            raise Undecodable(
                f"it is encoded as {name}, which Palpate does not read; "
                "play the bag, and record that with the default middleware"
            )
