"""Follows the members of an array of detections by their ids, since their slots keep changing."""

import re
from collections import Counter

import numpy as np

from devices.ros.decoder import Block

_OWN_ID = re.compile(r"(\w+\[\d+\])\.(?:\w+_)?id(?:\[0\])?")
_LISTED_ID = re.compile(r"(?:\w+_)?ids(\[\d+\])")
_SLOT = re.compile(r"\w+\[\d+\](?=\.)")
_MOST_IDS = 64  # more are serial numbers of messages, and no things


def by_identity(blocks: list[Block]) -> tuple[list[Block], dict[str, str]]:
    """With tags[0].x as tags[id=7].x; and for each slot, the member that was first in it."""
    renamed, seen, told_apart = [], set[str](), 0
    occupants: list[tuple[int, dict[str, str]]] = []
    for block in blocks:
        sources = _id_columns(block)
        if not sources:
            renamed.append(block)
            continue
        ids = np.nan_to_num(block.values[:, list(sources.values())])
        orders, groups = np.unique(ids, axis=0, return_inverse=True)
        for group, order in enumerate(orders):
            members = {
                slot: f"{slot.partition('[')[0]}[id={number:.0f}]"
                for slot, number in zip(sources, order, strict=True)
            }
            seen.update(members.values())
            if len(seen) > _MOST_IDS:
                return blocks, {}
            rows = groups.ravel() == group
            # Of two with one id, either may be the false one.
            counts = Counter(members.values())
            twins = tuple(f"{slot}." for slot, member in members.items() if counts[member] > 1)
            kept = [i for i, column in enumerate(block.columns) if not column.startswith(twins)]
            columns = tuple(_renamed(block.columns[index], members) for index in kept)
            values = block.values[np.ix_(rows, kept)]
            received, published = block.received[rows], block.published[rows]
            renamed.append(Block(columns, block.texts, values, received, published))
            occupants.append((received[0], members))
            told_apart += len(received) if len(twins) < len(members) else -len(received)
    if told_apart < 0:  # so they are no ids at all
        return blocks, {}
    latest_first = sorted(occupants, key=lambda item: -item[0])
    return renamed, {f"{s}.": f"{m}." for _, members in latest_first for s, m in members.items()}


def _id_columns(block: Block) -> dict[str, int]:
    """For each slot, the column that holds its id: in the member, or in a list beside it."""
    slots = dict.fromkeys(match[0] for column in block.columns if (match := _SLOT.match(column)))
    found: dict[str, int] = {}
    for index, column in enumerate(block.columns if slots else ()):
        if own := _OWN_ID.fullmatch(column):
            found.setdefault(own[1], index)
        elif listed := _LISTED_ID.fullmatch(column):
            found |= {slot: index for slot in slots if slot.endswith(listed[1])}
    return found


def _renamed(column: str, members: dict[str, str]) -> str:
    slot, dot, rest = column.partition(".")
    return members.get(slot, slot) + dot + rest
