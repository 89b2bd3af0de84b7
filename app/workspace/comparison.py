"""How the runs on screen differ: in their results, and in their parameters."""

import numpy as np

from app.kinds.registry import accuracy_of, measures_of
from app.running.tracks import Track
from app.viewing.replay import Replay
from scenes.parameters import shown

_NONE = "\N{EN DASH}"


def scores_of(tracks: list[Track], replay: Replay) -> list[list[str]]:
    """Rows of a title, and a cell for each track."""
    measures = measures_of(replay.input.scene)
    titles = [*(f"{item.label} RMSE" for item in measures), "Success", "Time per update"]
    columns = []
    for track in tracks:
        run = track.run
        if not (run.history.count and (track.job.is_done or run.input.feed)):
            columns.append(["…"] * len(titles))
            continue
        accuracy = accuracy_of(run)
        errors, success = accuracy.rmse() or {}, accuracy.success_rate(replay.first_contact)
        timed = run.history.update_ms[accuracy.scored_rows(run.history.times)]
        timed = timed[np.isfinite(timed)]
        columns.append(
            [
                *(item.format(errors.get(item.key, np.nan), 1) for item in measures),
                f"{100 * success:.0f} %" if np.isfinite(success) else _NONE,
                f"{np.median(timed):.2f} ms" if len(timed) else _NONE,
            ]
        )
    return [list(row) for row in zip(titles, *columns, strict=True)]


def differences_of(tracks: list[Track]) -> list[list[str]]:
    """Rows as in `scores_of`, for each parameter in which two runs of one estimator differ."""
    settings = [track.run.parameters.as_settings() for track in tracks]
    rows = {}
    for track, own in zip(tracks, settings, strict=True):
        twins = [
            b
            for a, b in zip(tracks, settings, strict=True)
            if a.run.estimator is track.run.estimator
        ]
        for item in track.run.parameters.specifications():
            if any(twin[item.name] != own[item.name] for twin in twins):
                rows[item.name] = [
                    shown(each[item.name], item.unit) if item.name in each else _NONE
                    for each in settings
                ]
    return [[name.replace("_", " "), *cells] for name, cells in rows.items()]
