"""The plots and the viewpoint, as a workspace keeps them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from widgets.plots import Plots
from widgets.view.scene_view import SceneView
from widgets.view.viewpoint import Viewpoint

_SWITCHES = ("top_view", "follow", "side_by_side")


def looks_of(view: SceneView, plots: Plots) -> dict[str, Any]:
    seen = view.canvas.viewpoint
    numbers = [*seen.centre, seen.span, seen.elevation, seen.azimuth, seen.field]
    return {
        "plots": {kind: [*map(list, own)] for kind, own in plots.chosen.items()},
        "viewpoint": [round(float(number), 5) for number in numbers],
        "hidden": sorted(view.hidden),
        **{name: getattr(view, name).isChecked() for name in _SWITCHES},
    }


def restore_plots(looks: Mapping[str, Any], plots: Plots) -> None:
    """Before the plots are rebuilt. What cannot be read stays as it is, as nothing rests on it."""
    with suppress(KeyError, AttributeError, TypeError, ValueError):
        plots.chosen = {
            kind: [(str(key), bool(is_log)) for key, is_log in own]
            for kind, own in looks["plots"].items()
        }


def restore_view(looks: Mapping[str, Any], view: SceneView) -> None:
    """After the view has framed the new scene."""
    with suppress(KeyError, TypeError, ValueError):
        for name, action in view.layers.items():
            action.setChecked(name not in looks["hidden"])
        for name in _SWITCHES:
            getattr(view, name).setChecked(bool(looks.get(name)))
        x, y, z, span, elevation, azimuth, field = numbers = [*map(float, looks["viewpoint"])]
        if np.isfinite(numbers).all() and span > 0 and 0 <= field < 180:
            view.canvas.look_from(Viewpoint(np.array([x, y, z]), span, elevation, azimuth, field))
