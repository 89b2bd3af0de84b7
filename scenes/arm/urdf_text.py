"""Gets a URDF's XML as leniently as ROS does, and expands xacro."""

import re
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from scenes.arm.packages import Packages
from scenes.arm.xml_text import require_no_declarations
from scenes.errors import InputError
from scenes.scene_files import BundledFiles, SceneFiles
from scenes.text import read_text

_READ = ("link", "joint", "material")
_UNREAD = ("gazebo", "transmission", "ros2_control")
_ASIDE = re.compile(r"(?s)<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)")


def robot_element(
    path: Path, packages: Packages, files: SceneFiles, arguments: Mapping[str, str]
) -> Element:
    root = _parse(path, read_text(path))
    if _has_macros(root) or (path.suffix.lower() == ".xacro" and _has_tags_of_xacro(root)):
        if isinstance(files, BundledFiles):  # macros run code and read other files
            raise InputError(f"{path}: a recording's robot may not be xacro. Give --scene.")
        from scenes.arm.macros.expansion import expanded

        files.expansions[path] = expanded(packages, arguments)
        root = _parse(path, files.expansions[path])
    elif arguments and not isinstance(files, BundledFiles):  # which hold the result
        raise InputError(f"{path}: it has no macros, so no arguments. Remove robot.arguments.")
    if root.tag != "robot":
        raise InputError(f"{path}: it starts with <{root.tag}>, not <robot>. Convert it to URDF.")
    return root


def _parse(path: Path, text: str) -> Element:
    """Without namespaces, since simulators' tags seldom declare their prefixes."""
    require_no_declarations(path, text)
    text = _ASIDE.sub(lambda match: "\n" * match[0].count("\n"), text)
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
