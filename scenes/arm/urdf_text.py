"""Gets a URDF's XML as leniently as ROS does, and expands xacro."""

import re
import threading
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from scenes.arm.packages import Packages
from scenes.errors import InputError
from scenes.scene_files import BundledFiles, SceneFiles
from scenes.text import read_text

_READ = ("link", "joint", "material")
_UNREAD = ("gazebo", "transmission", "ros2_control")
_expanding = threading.Lock()  # xacro keeps its state in globals


def robot_element(path: Path, packages: Packages, files: SceneFiles) -> Element:
    root = _parse(path, read_text(path))
    if _has_macros(root) or (path.suffix.lower() == ".xacro" and _has_tags_of_xacro(root)):
        if isinstance(files, BundledFiles):  # macros run code and read other files
            raise InputError(f"{path}: a recording's robot may not be xacro. Give --scene.")
        files.expansions[path] = _expanded(path, packages)
        root = _parse(path, files.expansions[path])
    if root.tag != "robot":
        raise InputError(f"{path}: it starts with <{root.tag}>, not <robot>. Convert it to URDF.")
    return root


def _parse(path: Path, text: str) -> Element:
    """Without namespaces, since simulators' tags seldom declare their prefixes."""
    if "<!ENTITY" in text.upper():
        raise InputError(f"{path}: XML entities are not read. Write their values out.")
    text = re.sub(r"(?s)<!--.*?-->|<\?.*?\?>", lambda match: "\n" * match[0].count("\n"), text)
    text = re.sub(r"&(?!(amp|lt|gt|quot|apos|#\w+);)", "&amp;", text)
    text = "".join(text.rpartition("</robot>")[:2]) or text
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{path}: this is not valid XML: {error}. Mend that line.") from None
    return builder.close()


def _has_tags_of_xacro(element: Element) -> bool:
    return any(item.tag.startswith("xacro:") for item in element.iter())


def _has_macros(root: Element) -> bool:
    """Where they matter: an expanded file often keeps a stray one in a simulator's part."""
    if any(_has_tags_of_xacro(part) for part in root if part.tag not in _UNREAD):
        return True
    elements = (item for part in root if part.tag in _READ for item in part.iter())
    return any("${" in text or "$(arg" in text for e in elements for text in e.attrib.values())


def _expanded(path: Path, packages: Packages) -> str:
    from unittest.mock import patch

    import xacro
    from xacro import substitution_args

    missing = []

    def find(package: str) -> str:
        """A package that is not here matters only if something is included from it."""
        folder = packages.folder_of(package)
        if folder is None:
            missing.append(package)
        return str(folder or f"package://{package}")

    with _expanding, patch.object(substitution_args, "_eval_find", find):
        try:
            return str(xacro.process_file(str(path)).toxml()).replace("file://package:", "package:")
        except Exception as error:  # the macros' own expressions may raise anything
            if package := next((name for name in missing if f"/{name}/" in str(error)), None):
                raise packages.not_found(str(path), package) from None
            cause = " ".join(str(error).split())[:300]
            raise InputError(
                f"{path}: its macros cannot be expanded ({cause}). Mend them, or expand it with "
                f"the arguments that it needs: xacro {path.name} NAME:=VALUE > robot.urdf"
            ) from None
