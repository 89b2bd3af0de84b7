"""Message types, from a bag's own definitions or the standard ones."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from devices.ros.messages import Connection
from scenes.text import read_text

Types = dict[str, Any]
"""As rosbags describes them: by name, the constants and the fields."""


class Undecodable(Exception):
    """Why a topic is skipped."""


@cache
def standard_types() -> Any:
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS2_HUMBLE)


def types_of(connection: Connection, folder: Path) -> tuple[str, Types]:
    """The connection's type, and all that it may use. `folder` may hold missing .msg files."""
    if connection.encoding not in ("ros1", "cdr"):
        raise Undecodable(f"its encoding, {connection.encoding[:20]}, is not ROS's")
    if "/" not in connection.type:
        raise Undecodable("the file names no message type for it")
    package, *_, plain = connection.type.split("/")
    name, types = f"{package.lower()}/msg/{plain}", dict(standard_types().fielddefs)
    types |= _parsed(connection.definition, name)
    wanted = [name]
    for needed in wanted:
        if needed not in types:
            types |= _parsed(_definition_beside(needed, folder), needed)
        wanted += [used for used in _used_by(types, needed) if used not in wanted]
    return name, types


def _definition_beside(name: str, folder: Path) -> str:
    package, _, plain = name.split("/")
    places = (f"{package}/msg/{plain}", f"{package}/{plain}", plain, f"msg/{plain}")
    # A ROS 2 bag is a folder, so "beside it" may be in it or next to it.
    files = (
        near / f"{place}.msg" for near in (folder, folder.resolve().parent) for place in places
    )
    if file := next((file for file in files if file.is_file()), None):
        return read_text(file)
    raise Undecodable(f"the bag does not define {name}; put {plain}.msg beside it")


def _used_by(types: Types, name: str) -> Iterator[str]:
    for _, (node, detail) in types.get(name, ((), ()))[1]:
        if node.name in ("ARRAY", "SEQUENCE"):
            node, detail = detail[0]
        if node.name == "NAME" and detail.count("/") == 2:
            yield detail


def _parsed(text: str, name: str) -> Types:
    from rosbags.typesys import get_types_from_idl, get_types_from_msg

    # rosbags refuses capitals in package names, which old ROS 1 packages have.
    text = re.sub(r"(?m)^(MSG: |\s*)(\w+)/", lambda match: f"{match[1]}{match[2].lower()}/", text)
    types: Types = {}
    try:
        if re.search(r"(?m)^IDL: ", text):
            for part in re.split(r"(?m)^=+\nIDL: .*\n", text)[1:]:
                types |= get_types_from_idl(re.sub(r"(?m)^#include.*$", "", part))
        elif text.strip():
            types |= get_types_from_msg(text, name)
    except Exception:  # the parser has several kinds
        raise Undecodable(f"the definition of {name} cannot be read") from None
    return types
