"""Takes from a whole recording the height at which each pusher is clear of the object.

An estimator alone knows only the lowest so far, and a recording may well begin in the air.
"""

from dataclasses import replace

import numpy as np

from scenes.messages import note
from scenes.planar.force_gauge import LOADED, ForceGauge
from scenes.planar.lifting import clear_height
from scenes.planar.scene import PlanarScene
from scenes.samples import HAND, Stream, Trial, force_stream, height_stream, tip_stream

_LEAST_LOADED = 20  # samples


def with_clear_heights(scene: PlanarScene, trial: Trial) -> tuple[PlanarScene, Trial]:
    """Fills in each `clear_above` that the scene leaves open, and says where that matters."""
    warnings = list(trial.warnings)

    def found(pusher: str, given: float | None, pressing: Stream | None) -> float | None:
        heights = trial.streams.get(height_stream(pusher))
        if given is not None or not heights:
            return given
        level = clear_height(_working_height(heights, pressing), scene.height)
        if (heights.values > level).any():
            text = (
                f"Where {height_stream(pusher)} is above {level:.3f} m, {pusher} is taken to be "
                "lifted. If that is the wrong height, set clear_above in the scene."
            )
            warnings.append(note("clear-height-guessed", text, pusher))
        return level

    hand = scene.hand and replace(scene.hand, clear_above=found(HAND, scene.hand.clear_above, None))
    probes = []
    for index, probe in enumerate(scene.probes):
        pressing = _pressing(trial, index, probe.threshold)
        probes.append(
            replace(probe, clear_above=found(tip_stream(index), probe.clear_above, pressing))
        )
    if (hand and hand.clear_above is not None) or tuple(probes) != scene.probes:
        scene = replace(scene, hand=hand, probes=tuple(probes))
    return scene, replace(trial, warnings=tuple(warnings))


def _pressing(trial: Trial, probe: int, threshold: float | None) -> Stream | None:
    """The loaded readings of a probe that has heights."""
    forces = trial.streams.get(force_stream(probe))
    if not forces or height_stream(tip_stream(probe)) not in trial.streams:
        return None
    is_loaded = ForceGauge(threshold).read(forces) == LOADED
    # A sensor with a large offset seems loaded in the air too.
    is_telling = is_loaded.sum() >= _LEAST_LOADED and not is_loaded.all()
    return Stream(forces.times[is_loaded], forces.values[is_loaded]) if is_telling else None


def _working_height(heights: Stream, pressing: Stream | None) -> float:
    """That at which the pusher presses, or else about the lowest."""
    if pressing:
        return float(np.median(np.interp(pressing.times, heights.times, heights.values[:, 0])))
    return float(np.quantile(heights.values, 0.02))
