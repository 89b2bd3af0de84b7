"""What `ros2 topic echo --csv` prints: a stamp, a frame and a message's numbers, without names."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.recordings.table_cells import NUMBER, is_word, number_in
from devices.recordings.table_header import Column
from devices.recordings.text_table import TextTable, read_rows
from scenes.errors import InputError
from scenes.messages import Message, note
from scenes.progress import Progress

_ROW = re.compile(r"(\d{1,10}),(\d{1,9}),((?:[A-Za-z/][\w/.-]*)?),(.+)")
_REMARK = re.compile(r"WARNING|\[(WARN|INFO)|A message was lost|\s+total count|---|\s*$")
_POSE = (*(f"pose_position_{a}" for a in "xyz"), *(f"pose_orientation_{a}" for a in "xyzw"))
_WRENCH = tuple(f"wrench_{part}_{a}" for part in ("force", "torque") for a in "xyz")
_MESSAGES = {
    (0, 3): ("PointStamped", ("point_x", "point_y", "point_z")),
    (0, 6): ("WrenchStamped", _WRENCH),
    (0, 7): ("PoseStamped", _POSE),
    (0, 43): ("PoseWithCovarianceStamped", _POSE),
    (1, 7): ("TransformStamped", _POSE),
    (1, 85): ("Odometry", _POSE),
}
"""By how many words and numbers follow the header: the type, and the first numbers' names."""
_ROUNDING = 0.02
_MILLISECOND = 10**6  # nanoseconds


def _as_printed(line: str) -> str:
    """Without what a spreadsheet has added. ROS's own remarks become blank."""
    if _REMARK.match(line):
        return ""
    if ";" in line or "\t" in line:
        line = re.sub("[;\t]", ",", line.replace(",", "."))
    return line.replace('"', "").replace(" ", "").rstrip(",")


def recognises(head: list[str]) -> bool:
    """Other tables start with two counters and a word too, but they do not count nanoseconds."""
    lines = [*filter(None, map(_as_printed, head[:-1]))]
    rows = [row for line in lines if (row := _ROW.fullmatch(line))]
    if not (rows and _ROW.fullmatch(lines[0]) and _message_of(rows[0][4])):
        return False
    return any(int(row[2]) >= _MILLISECOND for row in rows) or not any(int(r[1]) for r in rows)


def _message_of(text: str) -> tuple[str, list[str], tuple[str, ...]] | None:
    """Its type, its leading words, and the names of the numbers after them."""
    cells = text.split(",")
    words = cells[: next((i for i, cell in enumerate(cells) if not is_word(cell)), len(cells))]
    count = len(cells) - len(words)
    if known := _MESSAGES.get((len(words), count)):
        is_misfit = known[1] is _POSE and not _is_quaternion(cells[len(words) :][3:7])
        return None if is_misfit else (known[0], words, known[1])
    are_joints = len(set(words)) == len(words) > 1 and len(words) <= count <= 3 * len(words)
    if are_joints and cells[len(words)]:  # an empty list of positions leaves an empty cell
        return "JointState", words, tuple(f"position.{word}" for word in words)
    return None


def _is_quaternion(cells: list[str]) -> bool:
    """Or all zeros, as in a message that leaves it unset."""
    if not all(map(NUMBER.fullmatch, cells)):
        return False
    length = math.hypot(*map(number_in, cells))
    return length == 0 or abs(length - 1) < _ROUNDING


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    lines = [*map(_as_printed, lines)]
    first = next(filter(None, map(_ROW.fullmatch, lines)))
    message = _message_of(first[4])
    assert message is not None  # as it was recognised
    kind, words, members = message
    named = {0: "sec", 1: "nanosec"} | dict(enumerate(members, 3 + len(words)))
    places = [f"column_{index + 1}" for index in range(first[0].count(",") + 1)]
    columns = [Column(named.get(index, place), "") for index, place in enumerate(places)]
    frames = _frames(path, lines, words, len(columns))
    wanted = {column.name for column in (*columns[:2], *columns[3 + len(words) :])}
    table = read_rows(path, lines, (-1, ",", columns), wanted.__contains__, progress)
    notes = [note("assumed-message", f"Its {len(columns)} cells are read as a {kind}.")]
    if len(frames) > 1:
        text = f"Its rows are in different frames ({', '.join(frames[:5])}). Use the bag."
        notes.append(Message("mixed-frames", text))
    times = table["sec"] + table["nanosec"] / 1e9
    if not np.nanmax(times) > 0:
        raise InputError(f"{path}: its messages' stamps are all zero. Record a bag instead.")
    return replace(
        table.with_clock(times),
        maker="ros2 topic echo",
        is_si=True,
        frame=frames[0],
        aliases={places[index]: name for index, name in named.items()},
        warnings=table.warnings + notes,
    )


def _frames(path: Path, lines: list[str], words: list[str], width: int) -> list[str]:
    """Each row must be about the same joints or child frame, as its columns are named but once."""
    end = 3 + len(words)
    whole = (line for line in lines[:-1] if line.count(",") >= width - 1)
    starts = dict.fromkeys(tuple(line.split(",", end)[2:end]) for line in whole)
    if others := [start[1:] for start in starts if list(start[1:]) != words]:
        raise InputError(
            f"{path}: some rows are about {', '.join(words)}, and others about "
            f"{', '.join(others[0])}. Record a bag instead."
        )
    return [start[0].strip("/") for start in starts]
