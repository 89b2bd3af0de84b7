"""The charts and tables of a study's results."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from app.studies.influence import influence_of, value_text, varied_in
from app.studies.pairing import ties_of
from app.studies.results import EVALUATION, SWEEP, TUNING, Axis, Results, mean_with_margin
from app.studies.tasks import Contender
from app.viewing.charts import TIE, Chart, Scale, Series
from scenes.arrays import Floats
from scenes.parameters import on_screen

_GRID_POINTS = 200
_PACE = "Time per update, ms"

Cell = tuple[str, float]
"""Its text, and the number by which it sorts."""


@dataclass(frozen=True)
class Row:
    cells: list[Cell]
    contender: int
    trial: int | None = None
    remark: str = ""


@dataclass(frozen=True)
class Listing:
    header: list[str]
    rows: list[Row]
    note: str = ""

    def as_text(self) -> str:
        lines = [self.header, *([text for text, _ in row.cells] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join(filter(None, [*table, self.note]))


def origin_of(results: Results) -> str:
    trials = results.trials[: len(results.trials) - len(results.rechecked)]
    places = [s.location if s.is_simulated else str(s.path.parent) for s in trials]
    return f"{len(places)} trials of {', '.join(dict.fromkeys(places))}"


def summary_listing(results: Results) -> Listing:
    """A row for each contender."""
    rows, contenders = [], results.contenders.copy()
    is_tied, varied = ties_of(results), varied_in(results) if results.kind == TUNING else []
    for index, contender in enumerate(contenders):
        summary = results.summary(index)
        cells: list[Cell] = [(contender.label, index)]
        for item, error, margin in zip(
            results.measures, summary.errors, summary.margins, strict=True
        ):
            spread = f" ± {margin:.{item.digits + 1}f}" if np.isfinite(margin) else ""
            cells.append((item.format(error, 1) + spread, error))
        if is_tied[index]:
            cells[1] = TIE + cells[1][0], cells[1][1]
        cells += _success_and_pace(summary.success, summary.update_ms)
        failed = f" ({summary.failed} failed)" if summary.failed else ""
        count = f"{summary.count + summary.failed}{failed}"
        values = [_value_cell(contender, name) for name in varied]
        rows.append(Row([*cells, (count, summary.count), *values], index))
    note = f"{TIE}marks an error that is within noise of the best, on the same trials and seeds."
    return Listing(
        ["Setting", *_headings(results), "Trials", *varied], rows, note if is_tied.any() else ""
    )


def parameter_listing(results: Results) -> Listing:
    """A row for each that was varied, the most influential first."""
    rows, contenders = [], results.contenders.copy()
    shares = {name: influence_of(results, name) for name in varied_in(results)}
    for place, name in enumerate(sorted(shares, key=lambda name: -np.nan_to_num(shares[name]))):
        tried = sorted((_value_cell(item, name) for item in contenders), key=lambda cell: cell[1])
        share = "too few runs" if np.isnan(shares[name]) else f"{100 * shares[name]:.0f} %"
        values = [_value_cell(contenders[k], name) for k in (0, results.best or 0)]
        span = f"{tried[0][0]} to {tried[-1][0]}"
        rows.append(Row([(name, place), (share, shares[name]), *values, (span, place)], 0))
    return Listing(["Parameter", "Share of the variation", "Start", "Chosen", "Tried"], rows)


def _value_cell(contender: Contender, name: str) -> Cell:
    value = contender.settings[name]
    order = sum(value.encode()) if isinstance(value, str) else value
    return value_text(contender.estimator, name, value), float(order)


def trial_listing(results: Results) -> Listing:
    """A row for each finished run."""
    rows, names = [], list(map(results.name_of, range(len(results.trials))))
    for (contender, trial), outcome in sorted(results.outcomes.copy().items()):
        cells: list[Cell] = [
            (names[trial], trial),
            (results.contenders[contender].label, contender),
        ]
        if outcome.failure:
            cells += [("failed", np.inf)] + [("", np.inf)] * (len(results.measures) + 1)
        else:
            pairs = zip(results.measures, outcome.errors, strict=True)
            cells += [(item.format(error, 1), error) for item, error in pairs]
            cells += _success_and_pace(outcome.success, outcome.update_ms)
        rows.append(Row(cells, contender, trial, outcome.failure or "\n".join(outcome.warnings)))
    return Listing(["Trial", "Setting", *_headings(results)], rows)


def _headings(results: Results) -> list[str]:
    return [*(f"{item.label} RMSE" for item in results.measures), "Success", "Per update"]


def _success_and_pace(success: float, update_ms: float) -> list[Cell]:
    if np.isnan(success):
        return [("", np.inf)] * 2
    return [(f"{100 * success:.0f} %", success), (f"{update_ms:.2f} ms", update_ms)]


def charts_of(results: Results, colours: list[int] | None = None) -> dict[str, Callable[[], Chart]]:
    """By title, the most telling first. `colours` are the contenders'."""
    makers: dict[str, Callable[[Results, int], Chart]] = {"by candidate": _history}
    if results.kind == EVALUATION:
        makers = {"over time": partial(_over_time, colours=colours)}
    elif results.kind == SWEEP:
        makers = {"as a heat map": _heat_map} if len(results.axes) == 2 else {}
        makers[f"against {results.axes[0].name}"] = _along_axis
    makers["against time per update"] = partial(_against_pace, colours=colours)

    def made(maker: Callable[[Results, int], Chart], measure: int) -> Chart:
        about = {
            "palpate": results.version,
            "trials": [source.described() for source in results.trials],
            "contenders": [asdict(item) for item in results.contenders],
        }
        return replace(maker(results, measure), about=about)

    return {
        f"{item.label} error {name}": partial(made, maker, index)
        for index, item in enumerate(results.measures)
        for name, maker in makers.items()
    }


def _rmse_scale(results: Results, measure: int) -> Scale:
    item = results.measures[measure]
    return Scale(f"{item.label} RMSE, {item.unit}")


def _table(results: Results, measure: int) -> Floats:
    """(3, C) each contender's error, its margin, and its time per update."""
    summaries = map(results.summary, range(len(results.contenders)))
    rows = [(item.errors[measure], item.margins[measure], item.update_ms) for item in summaries]
    return np.array(rows).reshape(-1, 3).T


def _over_time(results: Results, measure: int, colours: list[int] | None) -> Chart:
    """Where at least half of the trials have an estimate."""
    series = []
    for index, contender in enumerate(results.contenders):
        if not (good := [item for item in results.of(index) if not item.failure]):
            continue
        grid = np.unique(np.concatenate([item.times for item in good]))
        grid = grid if len(grid) <= _GRID_POINTS else np.linspace(grid[0], grid[-1], _GRID_POINTS)
        curves = np.array(
            [np.interp(grid, item.times, item.curves[measure], np.nan, np.nan) for item in good]
        )
        is_kept = np.isfinite(curves).mean(axis=0) >= 0.5
        colour = colours[index] if colours else index
        series.append(
            Series(contender.label, colour, grid[is_kept], *mean_with_margin(curves[:, is_kept]))
        )
    title = results.measures[measure].error_title
    return Chart(Scale("Time since first contact, s"), Scale(title), series)


def _places(axis: Axis, as_grid: bool = False) -> tuple[Scale, Floats]:
    if as_grid or isinstance(axis.values[0], bool | str):
        names = tuple(map(axis.shown, axis.values))
        return Scale(axis.name, names=names), np.arange(len(names), dtype=float)
    unit, factor = on_screen(axis.unit)
    values = factor * np.array(axis.values, float)
    is_wide = bool(values.min() > 0 and values.max() > 8 * values.min())
    return Scale(f"{axis.name}, {unit}".removesuffix(", "), is_wide), values


def _lines(results: Results, measure: int) -> list[tuple[str, Floats]]:
    """A sweep's `_table` along its first axis, for each value of its second."""
    first, *second = results.axes
    table = _table(results, measure).reshape(3, len(first.values), -1)
    labels = [f"{axis.name} {axis.shown(value)}" for axis in second for value in axis.values]
    return [
        (label, table[..., k])
        for k, label in enumerate(labels or [results.contenders[0].estimator])
    ]


def _along_axis(results: Results, measure: int) -> Chart:
    scale, places = _places(results.axes[0])
    order, is_tied = places.argsort(), ties_of(results, measure).reshape(len(places), -1)
    series = [
        Series(label, k, places[order], line[0, order], line[1, order], "marked", is_tied[order, k])
        for k, (label, line) in enumerate(_lines(results, measure))
    ]
    return Chart(scale, _rmse_scale(results, measure), series)


def _heat_map(results: Results, measure: int) -> Chart:
    x, y = (_places(axis, as_grid=True)[0] for axis in results.axes)
    cells = _table(results, measure)[0].reshape(len(x.names), len(y.names))
    is_tied = ties_of(results, measure).reshape(cells.shape)
    return Chart(
        x, y, cells=cells, cell_title=_rmse_scale(results, measure).title, tied_cells=is_tied
    )


def _against_pace(results: Results, measure: int, colours: list[int] | None) -> Chart:
    table = _table(results, measure)
    lines = [("candidates", table)]
    if results.kind == SWEEP:
        lines = _lines(results, measure)
    elif results.kind == EVALUATION:
        lines = [(item.label, table[:, [k]]) for k, item in enumerate(results.contenders)]
    series = [
        Series(label, colours[k] if colours else k, line[2], line[0], line[1], "points")
        for k, (label, line) in enumerate(lines)
    ]
    return Chart(Scale(_PACE), _rmse_scale(results, measure), series)


def _history(results: Results, measure: int) -> Chart:
    table = _table(results, measure)
    errors, scores = table[0], _table(results, 0)[0, : table.shape[1]]
    whole = max(len(results.of(1)), 1) if len(errors) > 1 else 1
    is_done = np.array([results.summary(k).count >= whole for k in range(len(errors))])
    numbers, scores = np.flatnonzero(is_done), scores[is_done]
    leaders = [numbers[scores[: k + 1].argmin()] for k in range(len(numbers))]
    series = [
        Series("candidate", 6, numbers.astype(float), errors[numbers], style="points"),
        Series("best so far", 0, numbers.astype(float), errors[leaders], style="steps"),
    ]
    return Chart(
        Scale("Candidate"), replace(_rmse_scale(results, measure), is_logarithmic=True), series
    )
