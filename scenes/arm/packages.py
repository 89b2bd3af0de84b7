"""Finds ROS packages, and the files that a URDF names, without ROS. Says which are its own."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from scenes.consent import UntrustedRobotError
from scenes.errors import InputError
from scenes.spatial.mesh_file import MESH_SUFFIXES

_IN_PACKAGE = re.compile(r"(?:package|model)://([^/]*)/(.*)|.*\$\(find[\w-]* +([^)]*)\)/*(.*)")
_NEAREST = 4  # folders that may be a renamed package
_LONGEST_ADDRESS = 1000  # characters
_MESH_SUFFIXES = (*MESH_SUFFIXES, ".dae", ".gltf")
# What a description's folders are usually called. They stand in for a lost package.xml.
_URDF_FOLDERS = ("urdf", "urdfs", "xacro", "robots")
_PART_FOLDERS = (*_URDF_FOLDERS, "config")
_MESH_FOLDER = re.compile(
    r"mesh|(.*[_-])?meshes.*|assets|visuals?|collisions?|stl|dae|obj", re.IGNORECASE
)
# Path's own methods raise for a name that is too long, or that we may not look at.
_is_folder, _is_file = os.path.isdir, os.path.isfile


@dataclass(frozen=True)
class Packages:
    urdf: Path
    named: Path | None = None
    """A folder in which to look first. A file names it, so that alone makes nothing its own."""
    sent_along: Path | None = None
    """A folder that came with the scene, and so counts as the robot's own."""
    is_trusted: bool = False

    @cached_property
    def _installed(self) -> list[Path]:
        def listed(variable: str) -> list[Path]:
            return [Path(item) for item in os.environ.get(variable, "").split(os.pathsep) if item]

        shares = [prefix / "share" for prefix in listed("AMENT_PREFIX_PATH")]
        return [folder.resolve() for folder in (*listed("ROS_PACKAGE_PATH"), *shares)]

    @cached_property
    def _above(self) -> list[Path]:
        return list(self.urdf.resolve().parents)

    @cached_property
    def _roots(self) -> list[Path]:
        return [*filter(None, [self.named]), *self._above, *self._installed]

    def folder_of(self, package: str) -> Path | None:
        for root in self._roots:
            if _is_folder(root / package):
                return root / package
            if _name_of(root) == package:
                return root
        return None

    def not_found(self, place: str, package: str) -> InputError:
        return InputError(
            f"{place}: the package {package} was not found. In the scene file, set robot.packages "
            f"to the folder that holds {package}, or set ROS_PACKAGE_PATH or AMENT_PREFIX_PATH."
        )

    def file(self, address: str, place: str, others: Collection[str] = ()) -> Path:
        """A mesh. `others` are the addresses of all the robot's meshes."""
        address, (package, inside) = _tidy(address), _split(address)
        folder = None if package is None else self.folder_of(package)
        if package is None:
            named = Path(address.rpartition("://")[2])
            candidates = [self._above[0] / named, *self._moved(named)]
        else:
            candidates = [root / package / inside for root in self._roots]
            candidates += [folder / inside] if folder else []
            # A package's folder is often renamed, or the URDF is copied beside its meshes.
            if folder:
                candidates += [root / inside for root in self._roots[:_NEAREST]]
            else:
                candidates += self._left_behind(package, inside, others)
        found = [path for path in candidates if _is_file(path)]
        if own := next((path for path in found if self._owns_mesh(path, folder)), None):
            return own
        if found:
            raise self._foreign(found[0])
        if package and not folder:
            raise self.not_found(place, package)
        raise InputError(f"{place}: the mesh {address} is missing. Add the file, or mend the path.")

    def require_own(self, path: Path) -> None:
        if not self._owns(path):
            raise self._foreign(path)

    def _foreign(self, path: Path) -> UntrustedRobotError:
        return UntrustedRobotError(self.urdf, f"reads {path.resolve()}")

    def _owns(self, path: Path) -> bool:
        """By where it really lies, whatever links and dots lead there."""
        path = path.resolve()
        if self.is_trusted or path == self.urdf.resolve():
            return True
        return any(map(self._is_own_folder, holders_of(path)))

    def _is_own_folder(self, folder: Path) -> bool:
        if folder in (self._above[0], self.urdf.parent.resolve(), self.sent_along):
            return True
        if folder.name in _PART_FOLDERS and self._is_laid_out_as_package(folder.parent):
            return True
        if name := _name_of(folder):
            return self.folder_of(name) is not None
        is_described = folder.name.endswith("_description") and self.folder_of(folder.name)
        return bool(is_described) or folder.parent in self._installed

    def _is_laid_out_as_package(self, folder: Path) -> bool:
        has_urdfs = _is_folder(folder / "urdf") and self.folder_of(folder.name) is not None
        return has_urdfs or folder in self._descriptions

    @cached_property
    def _descriptions(self) -> list[Path]:
        """The folders above the URDF that are laid out as a package is."""
        return [item.parent for item in self._above[:_NEAREST] if item.name in _URDF_FOLDERS]

    def _owns_mesh(self, path: Path, package: Path | None) -> bool:
        """Meshes often come without a package.xml, so their usual places count too."""
        if self._owns(path):
            return True
        if (path := path.resolve()).suffix.lower() not in _MESH_SUFFIXES:
            return False
        wholes = self._above[:_NEAREST] + ([package.resolve()] if package else [])
        return path.parent in (self._above[0], *self._descriptions) or any(
            _MESH_FOLDER.fullmatch(folder.name) and folder.parent in wholes
            for folder in holders_of(path)
        )

    def _left_behind(self, package: str, inside: str, others: Collection[str]) -> list[Path]:
        """Where the mesh of a package that is gone may lie, the longest match first.

        An ending that another mesh's address shares is no match, as it could be either one's.
        """
        parts, name = Path(inside).parts, Path(inside).name
        rivals = [_tidy(other) for other in others if name in other]
        rivals = [other for other in rivals if _split(other) != (package, inside)]
        if any(_split(other)[1] == inside for other in rivals):
            return []
        endings = ["/".join(parts[start:]) for start in range(len(parts))]
        own = [end for end in endings if not any(f"/{r}".endswith(f"/{end}") for r in rivals)]
        beside = [root / folder for root in self._above[:2] for folder in ("", "meshes")]
        whole = [root / inside for root in self._roots[:_NEAREST]]
        return whole + [folder / end for end in own for folder in beside]

    def _moved(self, path: Path) -> list[Path]:
        """Where a path from another machine may lead here, the longest match first.

        A bare name is never enough: visual and collision meshes often share theirs.
        """
        is_absolute = path.is_absolute() or re.match(r"[A-Za-z]:/", path.as_posix())
        tails = (
            [Path(*path.parts[i:]) for i in range(1, len(path.parts) - 1)] if is_absolute else []
        )
        return [root / tail for tail in tails for root in self._roots]


def _tidy(address: str) -> str:
    return address.strip().replace("\\", "/")[:_LONGEST_ADDRESS]


def _split(address: str) -> tuple[str | None, str]:
    """Its package, if it has one, and the path inside that."""
    if match := _IN_PACKAGE.fullmatch(_tidy(address)):
        package, inside = (part for part in match.groups() if part is not None)
        return package, inside
    return None, ""


def holders_of(path: Path) -> list[Path]:
    """The folders that could make it a robot's own, the nearest first.

    None lies above a hidden name, and none holds all of the user's files.
    """
    home, holders = Path.home().resolve(), []
    for folder in path.parents:
        if path.name.startswith(".") or home.is_relative_to(folder):
            break
        holders.append(path := folder)
    return holders


def _name_of(folder: Path) -> str | None:
    if not _is_file(manifest := folder / "package.xml"):  # a link to a device has no end
        return None
    try:
        text = manifest.read_text("utf-8", "replace")
    except OSError:
        return None
    match = re.search(r"<name>([^<]*)</name>", text)
    return match[1].strip() if match else None
