"""Finds ROS packages, and the files that a URDF names, without ROS."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from scenes.errors import InputError

_IN_PACKAGE = re.compile(r"(?:package|model)://([^/]*)/(.*)|.*\$\(find[\w-]* +([^)]*)\)/*(.*)")
_NEAREST = 4  # folders that may be a renamed package


@dataclass(frozen=True)
class Packages:
    urdf: Path
    named: Path | None = None
    """A folder in which to look first."""

    @cached_property
    def _roots(self) -> list[Path]:
        def listed(variable: str) -> list[Path]:
            return [Path(item) for item in os.environ.get(variable, "").split(os.pathsep) if item]

        installed = [prefix / "share" for prefix in listed("AMENT_PREFIX_PATH")]
        near = [*filter(None, [self.named]), *self.urdf.resolve().parents]
        return [*near, *listed("ROS_PACKAGE_PATH"), *installed]

    def folder_of(self, package: str) -> Path | None:
        for root in self._roots:
            if (root / package).is_dir():
                return root / package
            if _name_of(root) == package:
                return root
        return None

    def not_found(self, place: str, package: str) -> InputError:
        return InputError(
            f"{place}: the package {package} was not found. In the scene file, set robot.packages "
            f"to the folder that holds {package}, or set ROS_PACKAGE_PATH or AMENT_PREFIX_PATH."
        )

    def file(self, address: str, place: str) -> Path:
        address, package = address.strip().replace("\\", "/"), None
        if match := _IN_PACKAGE.fullmatch(address):
            package, inside = filter(lambda part: part is not None, match.groups())
            candidates = [root / package / inside for root in self._roots]
            candidates += [folder / inside for folder in filter(None, [self.folder_of(package)])]
            # A package's folder is often renamed, or the URDF is copied beside its meshes.
            candidates += [root / inside for root in self._roots[:_NEAREST]]
        else:
            named = Path(address.rpartition("://")[2])
            candidates = [self.urdf.resolve().parent / named, *self._moved(named)]
        if found := next((path for path in candidates if path.is_file()), None):
            return found
        if package and not self.folder_of(package):
            raise self.not_found(place, package)
        raise InputError(f"{place}: the mesh {address} is missing. Add the file, or mend the path.")

    def _moved(self, path: Path) -> list[Path]:
        """Where a path from another machine may lead here, the longest match first.

        A bare name is never enough: visual and collision meshes often share theirs.
        """
        is_absolute = path.is_absolute() or re.match(r"[A-Za-z]:/", path.as_posix())
        tails = (
            [Path(*path.parts[i:]) for i in range(1, len(path.parts) - 1)] if is_absolute else []
        )
        return [root / tail for tail in tails for root in self._roots]


def _name_of(folder: Path) -> str | None:
    try:
        manifest = (folder / "package.xml").read_text("utf-8", "replace")
    except OSError:
        return None
    match = re.search(r"<name>\s*(.*?)\s*</name>", manifest)
    return match[1] if match else None
