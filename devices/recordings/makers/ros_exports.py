"""ROS topics as tables: from `rostopic echo -p`, and from PlotJuggler."""

import re
from dataclasses import replace
from pathlib import Path

from devices.recordings.clocks import with_zero_stamps_placed
from devices.recordings.table_cells import cells_of
from devices.recordings.text_table import TextTable, any_table_in
from scenes.errors import InputError
from scenes.messages import Message
from scenes.progress import Progress

_ECHO = re.compile(r'"?%time"?([,;\t]) *"?field')
_STAMP, _FRAME = "field_header_stamp", "field.header.frame_id"


def recognises(head: list[str]) -> bool:
    return bool(_ECHO.match(head[0])) or head[0].lstrip('"').startswith("__time")


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    echo = _ECHO.match(lines[0])
    frames = _frames(lines, echo[1]) if echo else []
    table = any_table_in(path, lines, progress)
    if table.names[0] not in ("time", "__time"):
        raise InputError(f"{path}: its first column holds no plain numbers. Export it again.")
    if not echo:
        is_ros = any(name.startswith("/") for name in table.names)
        return replace(table, maker="PlotJuggler", is_si=is_ros, clock=table.names[0])
    times, notes = table.values[:, 0] / 1e9, list[Message]()
    if _STAMP in table.names:
        times, notes = with_zero_stamps_placed(table[_STAMP] / 1e9, times)
    if len(frames) > 1:
        text = f"Its rows are in different frames ({', '.join(frames[:5])}). Use the bag."
        notes.append(Message("mixed-frames", text))
    table = replace(table, warnings=table.warnings + notes, frame=next(iter(frames), ""))
    return replace(table.with_clock(times), maker="rostopic", is_si=True)


def _frames(lines: list[str], delimiter: str) -> list[str]:
    if _FRAME not in (labels := [label.strip() for label in cells_of(lines[0], delimiter)]):
        return []
    index = labels.index(_FRAME)
    cells = ("".join(line.split(delimiter, index + 1)[index : index + 1]) for line in lines[1:])
    return [frame for frame in dict.fromkeys(cell.strip('"/ ') for cell in cells) if frame]
