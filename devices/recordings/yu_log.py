"""The JSON logs of Yu and Rodriguez's estimator."""

from pathlib import Path
from typing import Any

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.messages import note
from scenes.planar import mit_shapes
from scenes.samples import CAMERA, Stream, Trial, force_stream, tip_stream
from scenes.scene_files import Bundle

RATE = 80.0  # hertz; the logs have no timestamps
_SILENT = 0.35  # newtons; below any estimator's threshold
_SCENE = """kind = "planar"
[object]
mit = "{shape}"
[camera]
sigma = [0.0048, 0.0027, 0.052]
"""


def is_yu_log(content: dict[str, Any]) -> bool:
    return "pose_input" in content or {"pusher", "has_contact"} <= content.keys()


def read_yu_log(path: Path, content: dict[str, Any]) -> Trial:
    camera = _array(path, content, "pose_input", (-1, 3))
    count = len(camera)
    tips = _array(path, content, "pusher", (-1, count, 2))
    forces = _array(path, content, "contact_force", (len(tips), count, 2))
    is_touching = _array(path, content, "has_contact", (len(tips), count)) > 0
    times = np.arange(count) / RATE

    def stream(values: Floats, is_kept: Any = True) -> Stream:
        is_kept = is_kept & np.isfinite(values).all(axis=1)
        return Stream.in_time_order(times[is_kept], values[is_kept])

    streams = {CAMERA: stream(camera, _array(path, content, "has_apriltag", (count,)) > 0)}
    for probe in range(len(tips)):
        streams[tip_stream(probe)] = stream(tips[probe])
        # The log's own verdict on contact stands over our threshold.
        is_false = ~is_touching[probe] & (np.hypot(*forces[probe].T) > _SILENT)
        streams[force_stream(probe)] = stream(np.where(is_false[:, None], 0.0, forces[probe]))
    truth = (
        stream(_array(path, content, "pose_true", (count, 3))) if content.get("pose_true") else None
    )
    streams = {name: item for name, item in streams.items() if item}
    if not streams:
        raise InputError(f"{path}: it holds no samples. Choose another log.")
    assumption = note("assumed-rate", f"The log has no timestamps, so {RATE:g} Hz is assumed.")
    return Trial(streams, truth or None, (assumption,))


def scene_of_yu_log(content: dict[str, Any]) -> Bundle | None:
    shape, radius, tips = (content.get(key) for key in ("shape_id", "probe_radius", "pusher"))
    if not (isinstance(shape, str) and isinstance(radius, float) and isinstance(tips, list)):
        return None
    if shape not in mit_shapes.SHAPES:
        return None
    text = _SCENE.format(shape=shape) + f"[[probe]]\nradius = {radius!r}\n" * len(tips[:16])
    return Bundle(f"{shape}, from the log", (("scene.toml", text.encode()),), {})


def _array(path: Path, content: dict[str, Any], key: str, shape: tuple[int, ...]) -> Floats:
    try:
        values = np.array(content[key], dtype=float)
    except (KeyError, ValueError, TypeError, OverflowError):
        values = np.zeros(())
    if values.ndim != len(shape) or any(
        a not in (-1, b) for a, b in zip(shape, values.shape, strict=True)
    ):
        form = " x ".join("N" if size < 0 else str(size) for size in shape)
        raise InputError(f"{path}: {key} is missing, or is not {form} numbers. Export it again.")
    return values
