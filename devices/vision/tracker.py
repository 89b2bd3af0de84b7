"""Gives the poses of the objects' markers, picture by picture, or says why it cannot."""

from collections import deque

import numpy as np

from devices.vision.copies import CopyCheck
from devices.vision.lens import Lens
from devices.vision.markers import SQUARE, MarkerFinder, lone_ones
from devices.vision.mirroring import MIRRORED, MirrorCheck
from devices.vision.settings import ON_THE_BOARD, ON_THE_TABLE, WebcamSettings
from devices.vision.table import TableView, fit_table, similarity
from scenes.arrays import Floats, Pixels

_AVERAGED = 32  # sightings of each of the table's markers
_BUMP, _BUMP_FRAMES = 1.5, 4  # pixels, and pictures in a row, that mean a moved camera or marker
_THOROUGH_EVERY = 15  # pictures
_WORST_MISFIT = 1.0  # pixels
_WORST_SCALE = 0.03
_WORST_PLACE = 0.004  # metres
_WORST_SHAPE = 0.03  # of a marker's side; more, and it is tilted or bent
_SET_UP = "Use Devices > Set up the webcam."


class MarkerTracker:
    def __init__(self, settings: WebcamSettings) -> None:
        self._settings, self._finder = settings, MarkerFinder(settings.family)
        self._mirror, self._copies = MirrorCheck(self._finder), CopyCheck()
        self.corners: dict[int, Floats] = {}
        """Of all markers in the newest picture, in pixels."""
        self.view: TableView | None = None
        self._sightings: dict[int, deque[Floats]] = {}
        self._means: dict[int, Floats] = {}
        self._lens: Lens | None = None
        self._lens_advice = self._table_advice = self._marker_advice = ""
        self._pictures = self._bumped = 0
        self._small: set[int] = set()

    @property
    def advice(self) -> str:
        if self._mirror.is_mirrored:  # all else follows from that
            return MIRRORED
        set_up = self._lens_advice or self._table_advice or self._marker_advice
        return f"{self._copies.advice} {set_up}".strip()

    @property
    def picture_fault(self) -> str:
        """The part of the advice that no setting mends."""
        return MIRRORED if self._mirror.is_mirrored else self._copies.advice

    @property
    def table_places(self) -> dict[int, Floats]:
        """The middle of each of the table's markers."""
        view, means = self.view, self._means
        return {k: view.on_level(rays, 0).mean(axis=0) for k, rays in means.items()} if view else {}

    def poses_in(self, grey: Pixels) -> dict[int, Floats]:
        """x, y and theta in the world, by the markers' numbers."""
        lens = self._lens_for((grey.shape[1], grey.shape[0]))
        found = self._find(grey, lens)
        self.corners = {marker: lens.pixels(rays) for marker, rays in found.items()}
        if not self._follow_table(lens, {k: v for k, v in found.items() if k in ON_THE_TABLE}):
            return {}
        objects = {
            k: v for k, v in found.items() if k not in ON_THE_TABLE and k not in ON_THE_BOARD
        }
        poses = {marker: self._pose_of(marker, rays) for marker, rays in objects.items()}
        return {marker: pose for marker, pose in poses.items() if pose is not None}

    def _lens_for(self, size: tuple[int, int]) -> Lens:
        if self._lens is None or self._lens.size != size:
            numbers = self._settings.lens_numbers
            lens = Lens.of(numbers).resized(size) if numbers else None
            lack = "was calibrated for another shape of picture" if numbers else "is not calibrated"
            self._lens_advice = (
                "" if lens else f"Its lens {lack}, so poses may be centimetres off. {_SET_UP}"
            )
            self._lens, self._sightings, self._means = lens or Lens.guessed(size), {}, {}
        return self._lens

    def _find(self, grey: Pixels, lens: Lens) -> dict[int, Floats]:
        """The quick search is used unless it lately missed an object that the thorough one saw."""
        is_due = self._pictures % _THOROUGH_EVERY == 0
        self._pictures += 1
        settled = {
            k: rays for k, rays in self._means.items() if len(self._sightings[k]) == _AVERAGED
        }
        resting = None if is_due or self._bumped else settled
        seen = self._finder.find_copies(
            grey, lens, is_thorough=is_due or bool(self._small), resting=resting
        )
        self._mirror.look(grey, seen.keys(), is_due)
        if self._mirror.is_mirrored:
            return {}
        if is_due:
            quick = self._finder.find_copies(grey, lens, resting=lone_ones(seen))
            missed = {k for k, copies in seen.items() if len(copies) > len(quick.get(k, ()))}
            self._small = missed - set(ON_THE_TABLE)
        return self._copies.believed(seen, self._means)

    def _follow_table(self, lens: Lens, seen: dict[int, Floats]) -> bool:
        """Whether `view` holds for this picture. Markers that are covered are remembered."""
        known = seen.keys() & self._means.keys()
        moved = {k for k in known if abs(seen[k] - self._means[k]).max() * lens.focal > _BUMP}
        self._bumped = self._bumped + 1 if moved else 0
        if self._bumped >= _BUMP_FRAMES:
            self._sightings, self._means, moved = {}, {}, set()
        is_stale = not self._means
        for marker in seen.keys() - moved:
            sightings = self._sightings.setdefault(marker, deque(maxlen=_AVERAGED))
            if len(sightings) < _AVERAGED:
                sightings.append(seen[marker])
                is_stale |= len(sightings) in (1, 8, _AVERAGED)
        if is_stale:
            self._means = {k: np.median(own, axis=0) for k, own in sorted(self._sightings.items())}
            self.view, self._table_advice = self._fitted(lens)
        return self.view is not None and not (moved and moved == known)

    def _fitted(self, lens: Lens) -> tuple[TableView | None, str]:
        places = self._settings.known_places
        placed = [marker for marker in places if marker in self._means]
        if len(placed) < 2 if places else 0 not in self._means:
            wanted = f"two of the markers {', '.join(map(str, places))}" if places else "marker 0"
            return None, f"It must see {wanted} on the table. Uncover them, or check the family."
        view, misfit = fit_table(lens, self._means, self._settings.marker_size)
        if misfit > _WORST_MISFIT:
            advice = "The table's markers fit no plane. Stick them flat, and calibrate the lens."
        else:
            advice = (
                "It sees only one of the table's markers. Add more."
                if len(self._means) == 1
                else ""
            )
        if not places:
            return view, advice
        middles = np.array([view.on_level(self._means[k], 0).mean(axis=0) for k in placed])
        fit = similarity(middles, np.array([places[k] for k in placed]))
        if abs(fit.scale - 1) > _WORST_SCALE or fit.miss > _WORST_PLACE:
            advice = f"The table's markers have moved, or are not of their size. {_SET_UP}"
        return view.moved(fit), advice

    def _pose_of(self, marker: int, rays: Floats) -> Floats | None:
        assert self.view is not None
        size, height = self._settings.marker_size, self._settings.marker_height
        fit = similarity(size * SQUARE, self.view.on_level(rays, height))
        # One that is higher than stated looks larger, by the ratio of the distances to the camera.
        seeming = self.view.position[2] - (self.view.position[2] - height) / fit.scale
        advice = (
            f"Marker {marker} seems {1000 * seeming:z.0f} mm above the table, not "
            f"{1000 * height:.0f}. Set marker_height, or print it at the others' size."
        )
        self._marker_advice = advice if abs(fit.scale - 1) > _WORST_SCALE else ""
        return fit.pose if fit.miss < _WORST_SHAPE * size else None
