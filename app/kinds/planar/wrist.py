"""A push that was recorded at the wrist, as a tool's pose and wrench."""

from dataclasses import replace

from scenes.planar.lifting import tells_of_lifting
from scenes.planar.scene import PlanarScene
from scenes.planar.sensing import pusher_from_tool
from scenes.samples import HAND, TOOL, Trial, height_stream
from scenes.wrist.tool import require_pose


def with_pusher(where: str, scene: PlanarScene, trial: Trial) -> Trial:
    """The tool stands in for a hand or a probe that the trial lacks."""
    require_pose(where, trial, TOOL, HAND)
    if TOOL not in trial.streams:
        return trial
    made = pusher_from_tool(scene, trial.streams[TOOL])
    pusher = next(iter(made))
    if not tells_of_lifting(made[height_stream(pusher)]):
        del made[height_stream(pusher)]
    return trial if pusher in trial.streams else replace(trial, streams={**trial.streams, **made})
