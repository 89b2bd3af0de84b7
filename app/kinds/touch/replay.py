"""What there is to see of a touch trial at one time."""

import numpy as np

from app.running.input import Input
from app.running.run import Run
from app.sources import SandboxSource
from app.viewing.replay import Replay
from scenes.arrays import Floats
from scenes.samples import CONTACTS, TOOL, WRENCH, Stream
from scenes.spatial.poses import matrix_of, transform
from scenes.touch.scene import TouchScene
from scenes.wrist.sensing import in_world

_NO_TOUCHES = Stream(np.zeros(0), np.zeros((0, 6)))
_MARK = 0.04  # seconds for which a touch is shaded


class TouchReplay(Replay):
    def __init__(self, input: Input, scene: TouchScene) -> None:
        super().__init__(input)
        self.scene = scene
        self.is_interactive = isinstance(input.source, SandboxSource)
        times = np.unique(self.touches.times)
        self._has_clock = bool(
            input.feed or set(input.trial.streams) - {CONTACTS} or (times % 1).any()
        )
        self.bounds = self._bounds()
        """(2, 3) lower and upper corner of where things happen."""

    @property
    def touches(self) -> Stream:
        return self._trial.streams.get(CONTACTS, _NO_TOUCHES)

    def _contact_spans(self, known: Floats, since: float) -> Floats:
        return np.asarray(np.unique(self.touches.times)[:, None] + [0, _MARK])

    def touches_by(self, t: float) -> Floats:
        """(K, 6) the probe's centres and the normals, NaN if unknown."""
        return self.touches.values[: self.touches.index_at(t) + 1]

    def probes_at(self, t: float) -> list[tuple[Floats, Floats | None]]:
        """Each moving probe's centre and force."""
        tips = [name for name in self._trial.streams if name.startswith("tip")]
        states = [(self._held(tip, t), self._fresh(f"force{tip[3:]}", t)) for tip in tips]
        return [(centre, force) for centre, force in states if centre is not None]

    def tool_at(self, t: float) -> tuple[Floats, Floats | None] | None:
        """Its pose (6,), and the contact force on it in the world."""
        if (pose := self._held(TOOL, t)) is None:
            return None
        wrench = self._fresh(WRENCH, t)
        return pose, None if wrench is None else in_world(pose[None], wrench[None, :3])[0]

    def gaps(self, run: Run, t: float, most: int) -> Floats:
        """The distance of the first touches from the surface, as the run has placed it by `t`."""
        if (index := run.index_at(t)) is None:
            return np.zeros(0)
        return self.scene.gaps(run.history.estimates[index], self.touches_by(t)[:most, :3])

    def suggested_rays(self, run: Run) -> list[Floats]:
        """The approach that the run's last belief asks for, then those to try if it misses."""
        sketch = run.sketch(run.history.count - 1) if run.history.count else None
        touch, rays = sketch.suggestion if sketch else None, []
        while touch:
            rays.append(
                np.r_[touch.point - 5 * self.scene.mesh.radius * touch.direction, touch.direction]
            )
            touch = touch.fallback
        return rays

    def clock(self, t: float, runs: list[Run]) -> str:
        text = f"touch {len(self.touches_by(t))} of {len(self.touches)}"
        if runs and (index := runs[0].index_at(t)) is not None:
            stage, stages = runs[0].history.stage_of(index)
            text += f", stage {stage} of {stages}"
        return text

    @property
    def longest_clock(self) -> str:
        return f"touch {len(self.touches)} of {len(self.touches)}, stage 00 of 00"

    @property
    def length(self) -> str:
        return "1 touch" if len(self.touches) == 1 else f"{len(self.touches)} touches"

    @property
    def sandbox_hint(self) -> str:
        return f"A sandbox, with {self.length} so far. H hides the object, and K places it anew."

    def tick_label(self, seconds: float) -> str:
        if self._has_clock:
            return super().tick_label(seconds)
        t = self._trial.start + seconds
        return f"#{len(self.touches_by(t))}" if t in self.touches.times else ""

    def _bounds(self) -> Floats:
        mesh, truth = self.scene.mesh, self.truth_at(np.inf)
        if truth is not None:
            centre = transform(matrix_of(truth), mesh.centre)
        elif self.touches:
            centre = np.median(self.touches.values[:, :3], axis=0)
        else:
            centre = self.scene.region.middle[:3]
        return np.asarray(centre + mesh.radius * np.array([[-1.0], [1.0]]))
