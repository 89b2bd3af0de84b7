"""Save a run as a video (.mp4, .gif), a picture (.png) or a plot (.svg, .csv).

Example: palpate export hand-box --estimator mpf --out demo.mp4
"""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from pathlib import Path

from app.commands import console, flags
from app.commands.artist import Artist
from app.kinds.registry import curves_of, replay_of
from app.opening.warm_up import open_warm
from app.running.tracks import finished_tracks
from app.saving.chart_files import write_chart
from app.saving.provenance import provenance_of
from app.viewing.curves import Curve
from app.viewing.replay import Replay
from app.viewing.shots import CHART_SIZE, FRAME_RATES, SIDES, Shot, frame_times, usual_size
from app.viewing.time_charts import TimeCharts
from scenes.errors import InputError, suggest

_FILMS, _CHARTS = (".mp4", ".gif"), (".svg", ".csv")


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="INPUT", help="a recording, or a scene to simulate")
    flags.add_scene(parser)
    console.add_estimators(parser)
    flags.add_seed(parser)
    flags.add_units(parser)
    flags.add_mapping(parser)
    add(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="the file to write: .mp4, .gif, .png, .svg or .csv",
    )
    add(
        "--size",
        type=_size,
        metavar="WxH",
        help="width and height in pixels (default: 1280x720; 800x450 for GIF, 720x400 for SVG)",
    )
    add(
        "--fps", type=int, default=25, metavar="N", help="a video's frames per second (default: 25)"
    )
    add(
        "--speed",
        type=float,
        default=1.0,
        metavar="X",
        help="a video's playback speed, where 1 is real time (default: 1)",
    )
    add(
        "--start",
        type=float,
        default=0.0,
        metavar="S",
        help="where a video starts, in seconds into the trial (default: 0)",
    )
    add(
        "--end",
        "--at",
        type=float,
        metavar="S",
        help="where a video ends, or the instant that a picture shows, in seconds into the trial "
        "(default: its end)",
    )
    add(
        "--plot",
        action="append",
        default=[],
        metavar="NAME",
        help="a plot to include, by the start of its title or by a stream's name, such as "
        "force0; repeatable (default: three in a video, none in a picture, the first in "
        ".svg or .csv)",
    )
    add("--split", action="store_true", help="show the estimators side by side")
    add("--theme", choices=("dark", "light"), default="dark", help="the colours (default: dark)")
    flags.add_force(parser)


def _size(text: str) -> tuple[int, int]:
    sides = re.fullmatch(r"(\d+)[xX](\d+)", text)
    if not (sides and all(SIDES[0] <= int(side) <= SIDES[1] for side in sides.groups())):
        raise ArgumentTypeError(f"give two sides of {SIDES[0]} to {SIDES[1]}, as in 1280x720")
    return int(sides[1]), int(sides[2])


def execute(arguments: Namespace, artist: Artist) -> int:
    path, ending = arguments.out, arguments.out.suffix.lower()
    if ending not in (*_FILMS, *_CHARTS, ".png"):
        raise InputError(f"{path}: unknown format. End it with .mp4, .gif, .png, .svg or .csv.")
    if not (FRAME_RATES[0] <= arguments.fps <= FRAME_RATES[1] and 0.01 <= arguments.speed <= 1000):
        raise InputError(
            f"Give --fps from {FRAME_RATES[0]} to {FRAME_RATES[1]}, and --speed from 0.01 to 1000."
        )
    if ending in _CHARTS and len(arguments.plot) > 1:
        raise InputError(f"{path}: it holds one plot. Give --plot once, and export the next apart.")
    console.require_free(path, arguments.force)
    source = console.source_of(arguments.input, arguments)
    with console.progress_bar(f"Running {source.stem}") as progress:
        input = open_warm(source, progress, console.prepare_kernels)
        tracks = finished_tracks(input, console.chosen_estimators(arguments, input.scene), progress)
    replay, runs = replay_of(input), [track.run for track in tracks]
    curves = _chosen(curves_of(input, runs), arguments.plot)
    start, end = _span(replay, arguments.start, arguments.end)
    theme, size = arguments.theme, arguments.size or usual_size(ending)
    if ending in _CHARTS:
        chart = replace(
            TimeCharts(curves[0], replay).chart(tracks), about=provenance_of(source, runs)
        )
        write_chart(chart, path, lambda: artist.svg_of(chart, theme, arguments.size or CHART_SIZE))
    elif ending in _FILMS:
        shot = Shot(replay, tracks, curves, size, arguments.split)
        times = frame_times(start, end, arguments.fps, arguments.speed)
        with console.progress_bar(f"Drawing {path.name}") as progress:
            for share in artist.write_film(shot, theme, times, arguments.fps, path):
                progress(share)
    else:
        shot = Shot(replay, tracks, curves if arguments.plot else (), size, arguments.split)
        artist.write_picture(shot, theme, end, path)
    console.tell(f"Wrote {path}")
    return 0


def _chosen(curves: list[Curve], names: list[str]) -> list[Curve]:
    """By a stream's name, or the start of a title. Without names, the first three."""
    chosen = []
    for name in names:
        found = [item for item in curves if item.key == f"stream {name}"]
        found += [item for item in curves if item.title.lower().startswith(name.lower())]
        if not found:
            titles = [curve.title.partition(",")[0] for curve in curves]
            raise InputError(f"--plot: there is no plot '{name}'. {suggest(name, titles)}")
        chosen.append(found[0])
    return chosen or curves[:3]


def _span(replay: Replay, start: float, end: float | None) -> tuple[float, float]:
    """On the trial's clock."""
    first, length = replay.input.trial.start, replay.input.end - replay.input.trial.start
    if not 0 <= start <= (length if end is None else end) <= length + 0.005:
        remedy = f"Give times from 0 to {length:.2f} s, with the start first."
        raise InputError(f"--start, --end or --at does not fit the trial. {remedy}")
    return first + start, replay.input.end if end is None else first + end
