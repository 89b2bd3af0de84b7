"""Runs as they are shown: each with a name and a colour."""

from dataclasses import dataclass

from app.running.input import Input
from app.running.run import Choice, Run
from app.running.worker import Outcome
from estimators.interface import EstimatorType
from scenes.progress import Progress, silently

COLOURS = 8
"""In each theme's palette."""


@dataclass(frozen=True)
class KeptTrack:
    """What there is to keep of a track while it has no run."""

    choice: Choice
    colour: int
    is_visible: bool = True
    is_pinned: bool = False


@dataclass(eq=False)
class Track:
    """One estimator in the list, with its newest run."""

    label: str
    colour: int
    run: Run
    job: Outcome
    is_visible: bool = True
    is_pinned: bool = False
    """Its parameters stay as they are."""

    @property
    def choice(self) -> Choice:
        return Choice(self.label, self.run.estimator, self.run.parameters)

    @property
    def plain_name(self) -> str:
        """For an audience. What the label adds to the estimator's name stays."""
        estimator = self.run.estimator
        return self.label.replace(estimator.name, estimator.title or estimator.name, 1)

    @property
    def kept(self) -> KeptTrack:
        return KeptTrack(self.choice, self.colour, self.is_visible, self.is_pinned)


def finished_tracks(
    input: Input, choices: list[Choice], progress: Progress = silently
) -> list[Track]:
    """Run here and now, with the colours that the window would give them."""
    tracks: list[Track] = []
    for label, estimator, parameters in choices:
        run = Run(input, estimator, parameters, keep_sketches=True).finish(progress)
        job = Outcome()
        job.is_done = True
        tracks.append(Track(label, free_colour(estimator, tracks), run, job))
    return tracks


def free_colour(estimator: EstimatorType, tracks: list[Track]) -> int:
    """Its own if that is free; or else the last of the palette that is."""
    used = {track.colour for track in tracks}
    if estimator.colour is not None and estimator.colour not in used:
        return estimator.colour
    return next((k for k in reversed(range(COLOURS)) if k not in used), len(tracks) % COLOURS)
