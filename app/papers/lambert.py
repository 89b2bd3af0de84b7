"""Lambert and others, sections IV and V."""

import csv
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.kinds.registry import accuracy_of
from app.papers.findings import REAL, SIMULATED, Finding, at_most, lower, stated
from app.papers.lab import Lab, Variant, opened, run_on, staged
from app.running.input import Input
from app.sources import RecordingSource, RepeatableSource, source_at
from app.studies.results import mean_with_margin
from app.viewing.charts import Chart, Scale, Series
from scenes.arrays import Floats
from scenes.planar.boundary import point_gaps
from scenes.planar.scene import Camera, PlanarScene
from scenes.planar.simulator import bimodal_noise
from scenes.samples import Stream, Trial
from scenes.scene_file import load_scene
from scenes.spaces import PLANAR_POSE, wrap
from scenes.text import read_text

CITATION = (
    "Lambert, Mukadam, Sundaralingam, Ratliff, Boots and Fox: Joint Inference of Kinematic and "
    "Force Trajectories with Visuo-Tactile Sensing (2019)"
)
_POSITION, _ANGLE, _FORCE = 0.005, 0.5, 0.5  # the standard deviations of section IV
_COLUMNS = ("Object, mm", "Object, rad", "Probe, mm", "Contact, mm", "Force, N", "Force, °")
_ADDED = (7.07, _ANGLE, 7.07, 7.07, _FORCE)  # the RMS of that noise, by column
_TABLE_I = {
    "ellip1": (0.262, 0.283, 0.773, 0.342, 0.118, 5.47),
    "rect1": (0.253, 3.5e-5, 0.859, 0.452, 0.145, 5.55),
    "rect3": (0.182, 1.7e-5, 3.72, 0.326, 0.113, 5.59),
}
_GRAPHS: dict[str, Variant] = {
    "Camera": ("camera", {}),
    "Yu": ("yu", {"batch": True}),
    "Yu, loose": ("yu", {"batch": True, "contact_side_sigma": 0.01}),
    **{name.upper(): (f"lambert-{name}", {"batch": True}) for name in ("cp", "sdf", "qs")},
}


def _clean(source: RepeatableSource) -> Input:
    """A real push as it is, or a simulated one without noise."""
    if not source.is_simulated:
        return opened(source)
    scene = load_scene(source.location)
    assert isinstance(scene, PlanarScene)
    staging = replace(scene.simulation, force_noise=0, position_noise=0, table_friction=0.14)
    return staged(replace(scene, simulation=staging), source.seed)


def _at_100_hz(trial: Trial, scene: PlanarScene) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Times, and the true pose, probe centre, contact point and force."""
    truth = trial.truth
    assert truth is not None
    times = np.arange(max(trial.start, truth.times[0]), min(trial.end, truth.times[-1]), 0.01)
    poses = truth.interpolate(times, PLANAR_POSE, np.inf)
    tips, forces = (
        np.column_stack([np.interp(times, stream.times, axis) for axis in stream.values.T])
        for stream in (trial.streams["tip0"], trial.streams["force0"])
    )
    pairs = zip(poses[:, None], tips[:, None], strict=True)
    gaps = np.array([point_gaps(scene.outline.boundary, *pair)[0, 0] for pair in pairs])
    return times, poses, tips, tips - gaps[:, :1] * gaps[:, 1:], forces


def _recovered(source: RepeatableSource, are_poses_noisy: bool) -> Floats:
    """The RMS of each of `_COLUMNS` while the object is pushed."""
    input, rng = _clean(source), np.random.default_rng(source.seed)
    scene = input.scene
    assert isinstance(scene, PlanarScene)
    times, poses, tips, points, forces = _at_100_hz(input.trial, scene)

    def noise(like: Floats) -> Floats:
        shape = like.shape
        return rng.standard_normal(shape) if are_poses_noisy else bimodal_noise(rng, shape)

    # Table II's poses are motion capture's, which is good to about half a millimetre.
    sigma = np.array([_POSITION, _POSITION, _ANGLE] if are_poses_noisy else [5e-4, 5e-4, 0.005])
    readings = {
        "camera": poses + are_poses_noisy * sigma * noise(poses),
        "tip0": tips + are_poses_noisy * _POSITION * noise(tips),
        "point0": points + _POSITION * noise(points),
        "force0": forces + _FORCE * noise(forces),
    }
    speeds, sizes = np.hypot(*np.gradient(poses[:, :2], times, axis=0).T), np.hypot(*forces.T)
    probe = replace(scene.probes[0], threshold=3 * _FORCE)
    scene = replace(scene, prior=None, camera=Camera(sigma, np.zeros(3)), probes=(probe,))
    trial = Trial({name: Stream(times, values) for name, values in readings.items()})
    settings = {"probe_sigma": sigma[0], "point_sigma": _POSITION, "force_noise": _FORCE}
    path = run_on(
        replace(input, scene=scene, trial=trial), ("lambert-qs", settings | {"batch": True})
    ).smoothed
    assert path is not None
    states = path.values
    errors = [
        1000 * np.hypot(*(states[:, :2] - poses[:, :2]).T),
        wrap(states[:, 2] - poses[:, 2]),
        1000 * np.hypot(*(states[:, 3:5] - tips).T),
        1000 * np.hypot(*(states[:, 5:7] - points).T),
        np.hypot(*states[:, 7:9].T) - sizes,
        np.degrees(np.angle((states[:, 7:9] @ [1, 1j]) * np.conj(forces @ [1, 1j]))),
    ]
    pushed = np.transpose(errors)[(speeds > 0.005) & (sizes > 1)]
    return np.asarray(np.sqrt(mean_with_margin(pushed**2)[0]))


def _tables(lab: Lab, origin: str, groups: dict[str, list[RepeatableSource]]) -> Iterator[Finding]:
    errors = {shape: lab.table(_recovered, trials, True) for shape, trials in groups.items()}
    table, claims = [["Shape", *(f"{name} (paper)" for name in _COLUMNS)]], []
    for shape, own in errors.items():
        paper = _TABLE_I.get(shape, ("\N{EN DASH}",) * 6)
        table.append([shape, *(f"{stated(a)} ({b})" for a, b in zip(own, paper, strict=True))])
    pooled = np.hstack(list(errors.values()))
    for column, (what, unit) in enumerate(name.split(", ") for name in _COLUMNS):
        ours, worst = pooled[column], max(row[column] for row in _TABLE_I.values())
        if column < len(_ADDED):
            added = np.full(len(ours), _ADDED[column])
            claims += [
                lower(f"{what} error falls below the noise", "markedly", ours, added, unit),
                at_most("and to the paper's worst shape's", worst, ours, unit),
            ]
        else:
            claims.append(at_most("Force direction is as good as that", worst, ours, unit))
    method = (
        f"{pooled.shape[1]} pushes at 100 Hz, with Gaussian noise of 5 mm, 0.5 rad and 0.5 N "
        "added, smoothed in batch by the QS graph. Each push's RMS is taken while it moves under "
        "more than 1 N. Averaging 100 samples with 5 mm of noise leaves 0.7 mm even for an object "
        "at rest."
    )
    yield Finding("Table I: noisy pushes", origin, method, claims, table=table)
    own = lab.table(_recovered, [trial for trials in groups.values() for trial in trials], False)
    claims = [
        at_most("Force magnitude", 0.352, own[4], "N"),
        at_most("Force direction", 3.15, own[5], "°"),
        at_most("Contact location", 3.2, own[3], "mm"),
    ]
    method = (
        "The same pushes with true poses, and bimodal noise on contacts and forces. The paper does "
        "not give its size; ours is 5 mm and 0.5 N."
    )
    yield Finding("Table II: force and contact recovery", origin, method, claims)


def _graph_errors(trial: tuple[int, bool] | RepeatableSource) -> list[list[float]]:
    if isinstance(trial, RepeatableSource):
        input = opened(trial)
    else:
        scene = load_scene(("lambert-curve", "lambert-curve-right")[trial[0] % 2])
        assert isinstance(scene, PlanarScene)
        pushes = scene.simulation.pushes
        pushes = pushes if trial[1] else tuple(replace(push, occluded=None) for push in pushes)
        input = staged(
            replace(scene, simulation=replace(scene.simulation, pushes=pushes)), trial[0]
        )
    runs = [run_on(input, variant) for variant in _GRAPHS.values()]
    return [list((accuracy_of(run).rmse(run.smoothed) or {}).values()) for run in runs]


def _graphs(title: str, origin: str, method: str, errors: Floats) -> Finding:
    by_name = dict(zip(_GRAPHS, errors[:, 0], strict=True))
    pairs = [("SDF", "CP"), *(("QS", name) for name in _GRAPHS if name not in ("CP", "QS"))]
    claims = [
        lower(f"{better} beats {worse}", "Figures 5 and 6", by_name[better], by_name[worse], "mm")
        for better, worse in pairs
    ]
    places = np.arange(len(_GRAPHS), dtype=float)
    series = Series("smoothed", 0, places, *mean_with_margin(errors[:, 0].T), "points")
    chart = Chart(Scale("Graph", names=tuple(_GRAPHS)), Scale("Position RMSE, mm"), [series])
    table = [["Graph", "Position, mm", "Angle, °"]]
    table += [[name, *map(stated, own)] for name, own in zip(_GRAPHS, errors, strict=True)]
    method += (
        " As in the paper, errors are of the path as smoothed after the last step. Yu's graph "
        "takes the force for the contact normal, which friction belies; the loose one allows 1 cm "
        "for that."
    )
    return Finding(title, origin, method, claims, [chart], table)


def _real_pushes(lab: Lab) -> dict[str, list[RepeatableSource]]:
    groups: dict[str, list[RepeatableSource]] = {}
    if lab.data and (conditions := lab.data / "mit" / "condition.csv").is_file():
        rows = csv.DictReader(read_text(conditions).splitlines())
        butter = lab.data / "trials" / "mit-occluded" / "butter" / "scene.toml"
        scenes: dict[str, str | None] = dict.fromkeys((*_TABLE_I, "hex"))
        scenes |= {"butter": str(butter)} if butter.is_file() else {}
        for seed, name in enumerate(row["file"] for row in rows if row["condition"] == "clean"):
            for shape in (shape for shape in scenes if shape in name):
                source = RecordingSource(str(conditions.parent / name), scenes[shape], seed)
                groups.setdefault(shape, []).append(source)
    return {shape: trials[:2] if lab.is_quick else trials for shape, trials in groups.items()}


def findings(lab: Lab) -> Iterator[Finding]:
    seeds = lab.seeds(20, 2)
    yield from _tables(
        lab,
        SIMULATED,
        {shape: [source_at(f"mit-{shape}", seed=s) for s in seeds] for shape in _TABLE_I},
    )
    if real := _real_pushes(lab):
        yield from _tables(lab, REAL, real)
    seeds = lab.seeds(50, 3)
    for is_occluded, title in enumerate(("The graphs in the open", "The graphs under occlusion")):
        errors = lab.table(_graph_errors, [(seed, is_occluded) for seed in seeds])
        yield _graphs(title, SIMULATED, f"{len(seeds)} curved pushes of a box.", errors)
    if trials := lab.recordings("mit-occluded"):
        method = f"{len(trials)} MIT pushes, whose camera, made from motion capture, is lost early."
        yield _graphs("The graphs under occlusion", REAL, method, lab.table(_graph_errors, trials))
