"""A localisation as plain data, and as text."""

from typing import Any

import numpy as np

from app.kinds.touch.accuracy import MEASURES
from estimators.interface import SPREAD
from estimators.touch.belief import PoseBelief
from estimators.touch.pose_figures import AXES
from scenes.messages import Message, as_message, reported
from scenes.samples import Trial
from scenes.slow_imports import Rotation
from scenes.spatial.poses import matrix_of
from scenes.touch.scene import TouchScene


def report_on(
    belief: PoseBelief, scene: TouchScene, trial: Trial, suggests: bool
) -> dict[str, Any]:
    figures = belief.diagnostics
    report = {
        "pose": belief.pose.tolist(),
        "covariance": belief.covariance.tolist(),
        "spread": {axis: figures[f"pose_{axis}{SPREAD}"] for axis in AXES},
        "mean_distance_mm": figures["mean_distance"],
        "ambiguous": belief.ambiguous,
        "alternatives": matrix_of(belief.modes)[1:].tolist(),
        "position_noise_mm": figures["position_noise"],
        "particles": len(belief.particles),
        **reported([*trial.warnings, *map(_sentence, belief.notices)]),
    }
    if trial.truth:
        offset = scene.space.difference(belief.estimate, trial.truth.values[-1])
        report["error"] = {item.key: float(item.of(offset)) for item in MEASURES}
    if grasp := scene.highest_grasp(belief.pose):
        report["grasp"] = {"name": grasp.name, "pose": grasp.pose.tolist()}
    if suggests and (touch := belief.next_touch()):
        report["next_touch"] = {
            "point": touch.point.tolist(),
            "direction": touch.direction.tolist(),
            "gain_bits": touch.gain,
            "chance": touch.chance,
        }
    return report


def _sentence(notice: str) -> Message:
    return as_message(notice).changed(text=f"{notice[0].upper()}{notice[1:]}.")


def as_text(report: dict[str, Any]) -> str:
    verdict = (
        "AMBIGUOUS: other placements fit alike" if report["ambiguous"] else "one placement fits"
    )
    spreads = list(report["spread"].values())
    lines = [
        f"{report['input']}: {verdict}; mean distance {report['mean_distance_mm']:.2f} mm; "
        f"noise {report['position_noise_mm']:.1f} mm; "
        f"{report['seconds']:.2f} s",
        f"  object  {_pose(report['pose'])}",
        f"  spread  {_triple(spreads[:3], 1)} mm; {_triple(spreads[3:], 1)} deg",
    ]
    if grasp := report.get("grasp"):
        lines.append(f"  grasp   {_pose(grasp['pose'])} ({grasp['name']})")
    if error := report.get("error"):
        lines.append(f"  error   {error['position_mm']:.2f} mm, {error['angle_deg']:.2f} deg")
    if touch := report.get("next_touch"):
        point, direction = _triple(touch["point"], 4), _triple(touch["direction"], 3)
        lines.append(f"  next    touch at {point} m, moving along {direction}")
    return "\n".join(lines)


def _pose(matrix: list[list[float]]) -> str:
    pose = np.array(matrix)
    angles = Rotation.from_matrix(pose[:3, :3]).as_euler("xyz", True, suppress_warnings=True)
    return f"at {_triple(pose[:3, 3], 4)} m; roll, pitch, yaw {_triple(angles, 1)} deg"


def _triple(values: Any, digits: int) -> str:
    return "(" + ", ".join(f"{value:z.{digits}f}" for value in values) + ")"
