"""Turns a URDF's shapes into meshes."""

from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from scenes.arm.packages import Packages
from scenes.arm.urdf import Shape, Urdf
from scenes.arrays import Floats
from scenes.consent import UntrustedRobotError
from scenes.errors import InputError
from scenes.scene_files import SceneFiles
from scenes.spatial import solids
from scenes.spatial.mesh import Mesh
from scenes.spatial.mesh_file import EmptyMeshError, read_mesh


class LinkShapes:
    def __init__(self, urdf: Urdf, packages: Packages, files: SceneFiles) -> None:
        self._urdf, self._packages, self._files = urdf, packages, files
        self._meshes: dict[Path, Mesh] = {}
        self._addresses = {
            shape.file for link in urdf.links.values() for shape in link.visuals + link.collisions
        }

    def drawn(self, link: str, sides: int) -> list[tuple[Mesh, Floats | None]]:
        """In the link's frame, each with its colour. Its collision shapes if a visual one fails."""
        shapes = self._urdf.links[link]
        return self._first_readable(link, (shapes.visuals, shapes.collisions), sides)

    def solid(self, link: str, sides: int = 24) -> list[Mesh]:
        shapes = self._urdf.links[link]
        found = self._first_readable(link, (shapes.collisions, shapes.visuals), sides)
        return [mesh for mesh, _ in found]

    def _first_readable(
        self, link: str, choices: tuple[tuple[Shape, ...], ...], sides: int
    ) -> list[tuple[Mesh, Floats | None]]:
        failure, collisions = None, self._urdf.links[link].collisions
        for shapes in filter(None, choices):
            try:
                found = []
                for shape in (shape for shape in shapes if shape.size.all()):
                    # CAD exports an empty mesh for a link that is only a frame.
                    with suppress(EmptyMeshError):
                        found.append((self._mesh(link, shape, sides), shape.colour))
                return found
            except InputError as error:
                if isinstance(error, UntrustedRobotError) and shapes is collisions:
                    raise  # a stand-in would silently change what the link touches
                failure = error
        if failure:
            raise failure
        return []

    def _mesh(self, link: str, shape: Shape, sides: int) -> Mesh:
        if shape.kind == "mesh":
            place = f"{self._urdf.path}, link {link}"
            search = partial(self._packages.file, shape.file, place, self._addresses)
            if (
                path := self._files.locate(self._urdf.path, shape.file, search)
            ) not in self._meshes:
                self._meshes[path] = read_mesh(path)
            mesh = self._meshes[path]
            is_mirrored = shape.size.prod() < 0
            mesh = Mesh(
                mesh.vertices * shape.size, mesh.faces[:, ::-1] if is_mirrored else mesh.faces
            )
        elif shape.kind == "box":
            mesh = solids.box(shape.size)
        elif shape.kind == "sphere":
            mesh = solids.sphere(shape.size[0], sides)
        else:
            build = solids.cylinder if shape.kind == "cylinder" else solids.capsule
            mesh = build(shape.size[0], shape.size[1], sides)
        return mesh.placed(np.asarray(shape.link_T_shape))
