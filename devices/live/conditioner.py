"""Applies one wiring to a device's readings. No I/O, and no clock."""

import numpy as np
from scipy.spatial.transform import Rotation

from devices.live.biotac import ELECTRODES, biotac_forces, biotac_points
from devices.live.rig import Wiring
from devices.recordings.mapping import quantity_of
from devices.recordings.placing import form_of, heights_of, placed
from devices.recordings.transforms import composed
from scenes.arm.scene import ArmScene
from scenes.arrays import Flags, Floats
from scenes.errors import InputError, suggest
from scenes.planar.scene import PlanarScene
from scenes.samples import SENSORS, TAXELS, Stream, plain_name
from scenes.scene_file import Scene

_TARE_SECONDS = 0.2
_LIGHT_TOUCH = 0.35  # newtons, above which drift is not tracked


class Conditioner:
    def __init__(self, wiring: Wiring, scene: Scene, place: str) -> None:
        self.wiring, self._scene, self._place = wiring, scene, place
        quantity = quantity_of(wiring.name, scene.kind)
        if isinstance(scene, PlanarScene) and not wiring.name.startswith(("truth", "point")):
            quantity = quantity if wiring.name in scene.stream_widths() else None
        if quantity is None:
            raise InputError(
                f"{place}: {scene.name} has no such sensor. Remove it, or change the scene."
            )
        self._quantity = quantity
        self.can_tare = quantity in ("force", "raw") or bool(wiring.model)
        self.zero: Floats | None = None
        self.heights: Stream | None = None
        """Of a pusher, for the samples that `apply` last returned."""
        self._taring: list[Stream] | None = [] if wiring.tare and self.can_tare else None
        self._is_on: Flags | None = None
        self._latest: float | None = None
        mount = np.r_[wiring.shift, Rotation.from_euler("xyz", wiring.rotation).as_quat()]
        self._mount = mount[None] if wiring.rotation.any() or wiring.shift.any() else None

    @property
    def is_taring(self) -> bool:
        return self._taring is not None

    def tare(self) -> None:
        """The next fifth of a second is the new zero, and gives no samples."""
        if self.can_tare:
            self._taring = []

    def apply(self, raw: Stream, carrier: Floats | None = None) -> Stream | None:
        """`carrier` (1, 7) is the pose of what the sensor is mounted on."""
        wiring, times, (values, names) = self.wiring, raw.times, self._columns(raw)
        if self._quantity in ("force", "length"):  # part of a vector or pose is no sample
            is_whole = np.isfinite(values).all(axis=1)
            if not is_whole.any():
                return None
            times, values = times[is_whole], values[is_whole]
        if self._taring is not None:
            self._taring.append(Stream(times, values))
            if times[-1] - self._taring[0].times[0] >= _TARE_SECONDS:
                heard = Stream.joined(self._taring).values
                heard = np.where(np.isnan(heard).all(axis=0), 0, heard)
                self.zero, self._taring = np.nanmedian(heard, axis=0), None
            return None
        changes = values if self.zero is None else values - self.zero
        if wiring.model:
            self._require(
                changes.shape[1] == ELECTRODES,
                f"a BioTac has 19 electrodes, not {changes.shape[1]}",
            )
            values = (biotac_forces if self._quantity == "force" else biotac_points)(changes)
        else:
            values = changes
        self._require(
            len(wiring.scale) in (1, values.shape[1]), f"scale needs 1 or {values.shape[1]} numbers"
        )
        if self._quantity in ("force", "length"):
            if wiring.carried_by and carrier is None:
                return None
            values, names = self._in_world(times, values, carrier), ()
            is_idle = self._quantity == "force" and bool(abs(values).max() < _LIGHT_TOUCH)
        else:
            values = values * wiring.scale
            values = self._contacts(values) if self._quantity == "raw" else values
            is_idle = wiring.threshold is not None and not (values == 1).any()
            names = self._names(names, values.shape[1])
        if wiring.drift and is_idle and self._latest is not None:
            share = 1 - np.exp(-min(times[-1] - self._latest, 0.1) / wiring.drift)
            creep = np.nan_to_num(changes).mean(axis=0)
            self.zero = share * creep + (0 if self.zero is None else self.zero)
        self._latest = times[-1]
        is_sample = np.isfinite(values).any(axis=1)
        stream = Stream(times[is_sample], values[is_sample], names)
        return stream.arranged(self._wanted_names) if names else stream

    def _require(self, holds: bool, complaint: str) -> None:
        if not holds:
            raise InputError(f"{self._place}: {complaint}. Mend the rig.")

    def _columns(self, raw: Stream) -> tuple[Floats, tuple[str, ...]]:
        wiring, width = self.wiring, raw.values.shape[1]
        chosen = list(wiring.columns)
        if not chosen:
            is_vector = self._quantity == "force" or wiring.name.startswith(("tip", "point"))
            is_flat = is_vector and raw.names[2:3] == ("theta",)
            kept = 2 if is_flat else 3 if is_vector and not wiring.model else width
            return raw.values[:, :kept], raw.names[:kept]
        for column in chosen:
            if isinstance(column, str) and column not in raw.names:
                hint = (
                    suggest(column, raw.names)
                    if raw.names
                    else "Give numbers, or name the columns."
                )
                raise InputError(f"{self._place}: the device has no column '{column}'. {hint}")
        indices = [
            raw.names.index(column) if isinstance(column, str) else column for column in chosen
        ]
        self._require(max(indices) < width, f"the device has {width} columns, numbered from 0")
        return raw.values[:, indices], tuple(raw.names[i] for i in indices if raw.names)

    def _in_world(self, times: Floats, values: Floats, carrier: Floats | None) -> Floats:
        kind, scale = self._scene.kind, self.wiring.scale
        form = form_of(self.wiring.name, kind, values.shape[1], self._place)
        if len(scale) == 1 and form == "pose":  # of its position alone
            scale = np.where(
                np.arange(values.shape[1]) < (3 if values.shape[1] == 7 else 2), scale, 1
            )
        self._require(
            values.shape[1] < 7 or bool(values[:, 3:].any(axis=1).all()), "a quaternion is zero"
        )
        frame = self._mount
        if carrier is not None:
            frame = carrier if frame is None else composed(carrier, frame)
        frames = None if frame is None else frame.repeat(len(values), axis=0)
        self.heights = heights_of(self.wiring.name, kind, Stream(times, values * scale), frames)
        return placed(values * scale, frames, form, self._quantity, kind)

    def _contacts(self, cells: Floats) -> Floats:
        """Cells into taxels, then through the threshold. A taxel with no live cell is NaN."""
        wiring, cells = self.wiring, cells.copy()
        highest = max([0, *wiring.dead, *(cell for group in wiring.cells for cell in group)])
        self._require(
            highest < cells.shape[1], f"the device has {cells.shape[1]} cells, numbered from 0"
        )
        cells[:, list(wiring.dead)] = np.nan
        if wiring.cells:
            groups = [cells[:, list(group)] for group in wiring.cells]
            merge = np.fmax if wiring.combine == "max" else np.hypot
            cells = np.column_stack(
                [merge.reduce(g, axis=1) if g.size else g.sum(axis=1) * np.nan for g in groups]
            )
        if wiring.threshold is None:
            return cells
        self._require(
            len(wiring.threshold) in (1, cells.shape[1]),
            f"threshold needs 1 or {cells.shape[1]} numbers",
        )
        is_on = np.zeros(cells.shape[1], bool) if self._is_on is None else self._is_on
        for row in cells:
            is_on = row > wiring.threshold * np.where(is_on, wiring.release, 1)
            row[:] = np.where(np.isnan(row), np.nan, is_on)
        self._is_on = is_on
        return cells

    @property
    def _wanted_names(self) -> tuple[str, ...]:
        scene = self._scene
        if not isinstance(scene, ArmScene):
            return ()
        return scene.sensors if self.wiring.name == SENSORS else scene.space.names

    def _names(self, given: tuple[str, ...], width: int) -> tuple[str, ...]:
        scene, wanted = self._scene, self._wanted_names
        if isinstance(scene, PlanarScene):
            count = scene.stream_widths()[TAXELS]
            self._require(
                width == count,
                f"it gives {width} taxels, but {scene.name} has {count}; set cells",
            )
            return ()
        names = self.wiring.names or (given if len(given) == width else wanted)
        self._require(len(names) == width, f"it gives {width} values for {len(names)} names")
        is_known = bool(
            {plain_name(name) for name in names} & {plain_name(name) for name in wanted}
        )
        self._require(is_known, f"none of its names is among {', '.join(wanted[:8])}; set names")
        return names
