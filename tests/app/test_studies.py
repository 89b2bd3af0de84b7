import json
import subprocess
import sys
import time
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from app.kinds.touch.accuracy import MEASURES
from app.running.run import Choice
from app.saving.presets import read_preset
from app.sources import source_at
from app.studies import views
from app.studies.parcels import trials_of
from app.studies.results import TUNING, Results, mean_with_margin
from app.studies.results_file import read_results, write_results
from app.studies.study import Venue
from app.studies.sweeps import axis_of, evaluate, sweep, sweepable, usual_values
from app.studies.tasks import Contender, Outcome
from app.studies.tuning import _held_out, _rechecked, verdict_of
from app.studies.views import parameter_listing
from estimators.registry import ESTIMATORS, find_estimator
from scenes import InputError, load_scene
from scenes.scene_file import bundle_of, changed_scene
from tests.data import ROOT

EXAMPLE = ROOT / "docs/examples/steady_camera.py"


def choice(name, scene, **settings):
    estimator = find_estimator(name, load_scene(scene))
    return Choice(name, estimator, estimator.configure(settings))


def finished(study):
    study.wait(120)
    assert not study.is_running and study.failure is None
    return study


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.fixture
def folder(tmp_path, palpate):
    for seed in range(2):
        palpate("simulate", "hand-box", "--seed", seed, "--out", tmp_path / f"t/{seed}.mcap")
    return tmp_path / "t"


def test_intervals_are_students(rng):
    samples = rng.normal(size=(7, 2))
    samples[:3, 1] = np.nan
    for column, (mean, margin) in enumerate(zip(*mean_with_margin(samples), strict=True)):
        interval = stats.ttest_1samp(samples[:, column], 0, nan_policy="omit").confidence_interval()
        assert_allclose([mean - margin, mean + margin], interval)


@pytest.mark.parametrize("scene", ["touch-box", "arm-2dof"])
def test_a_worker_finds_what_run_finds(palpate, scene):
    alone = lines(palpate("run", scene, "--seed", 4, "--json")[1])[0]["rmse"]
    row = lines(palpate("evaluate", scene, "--seed", 4, "--seeds", 1, "--json")[1])[0]
    assert row["rmse"] == {key: alone[key] for key in row["rmse"]}


def test_a_bad_trial_is_reported_and_the_rest_are_kept_until_they_change(palpate, folder):
    (folder / "bad.csv").write_text("t,hand_x\n0,1\n")
    status, out, err = palpate("evaluate", folder, "--json")
    row, alone = lines(out)[0], lines(palpate("run", *folder.glob("*.mcap"), "--json")[1])
    assert (status, row["trials"], row["failed"]) == (0, 2, 1) and "bad.csv" in err
    assert_allclose(row["rmse"]["position_mm"], np.mean([r["rmse"]["position_mm"] for r in alone]))
    palpate("simulate", "hand-box", "--seed", 9, "--out", folder / "1.mcap", "--force")
    assert "1 of 3 runs were kept" in palpate("evaluate", folder)[2]


def test_a_cancelled_sweep_resumes_and_its_results_survive_saving(tmp_path):
    start = choice("cpf", "hand-box", particles=100)
    known = sweepable(start.parameters, frozenset({"hand"}), "hand-box", True)
    axes = [axis_of(known["slip"], "1mm:4mm:3:log"), axis_of(known["prior.sigma.factor"], "0.1,2")]
    arguments = trials_of([source_at("hand-box")], 5), start, axes, Venue(1)
    first = sweep(*arguments)
    while len(first.results.outcomes) < 3 and first.is_running:
        time.sleep(0.01)
    first.cancel()
    done = len(finished(first).results.outcomes)
    second = finished(sweep(*arguments))
    assert 3 <= done == second.reused < len(second.results.outcomes) == 30
    write_results(second.results, tmp_path / "r.json")
    opened = read_results(tmp_path / "r.json")
    assert (opened.outcomes, opened.trials) == (second.results.outcomes, second.results.trials)
    heat = views.charts_of(opened)["Position error as a heat map"]()
    assert heat.x.names == ("1 mm", "2 mm", "4 mm")
    assert (3 * heat.cells[:, 0] < heat.cells[:, 1]).all()  # a narrow prior helps cpf


def test_released_results_open_and_damaged_ones_are_refused(write):
    path = ROOT / "tests/formats/study-v1.json"
    results = read_results(path)
    assert [item.settings["particles"] for item in results.contenders] == [50, 100]
    assert all(make().series for make in views.charts_of(results).values())
    text = path.read_text()
    for damaged in (
        text[:500],
        "[]",
        text.replace('"trial":0', '"trial":7'),
        text.replace('"errors":[', '"errors":[1,'),
    ):
        with pytest.raises(InputError, match="no whole results"):
            read_results(write("r.json", damaged))


def test_a_dying_worker_costs_one_run_and_a_plugin_reaches_the_workers(palpate, write):
    text = EXAMPLE.read_text().replace(
        "self.gain, self.pose =",
        "settings.gain == 0.5 and __import__('os')._exit(1)\n        self.gain, self.pose =",
    )
    words = "sweep", "mit-rect1", "--seeds", 1, "--workers", 1, "--estimator", "steady-camera"
    _, out, err = palpate(
        *words, "--vary", "gain=0.5,0.2", "--plugin", write("p.py", text), "--json"
    )
    assert [row["trials"] for row in lines(out)] == [0, 1] and "process died" in err


def test_a_dask_cluster_gives_identical_results_without_our_files(folder, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(folder)
    trials, choices = trials_of([source_at(".")]), [choice("mpf", "hand-box", particles=100)]
    local = finished(evaluate(trials, choices, Venue(1))).results
    monkeypatch.chdir(ROOT)  # so that the workers cannot find the relative paths
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", scheduler_port=0, **options) as cluster:
        monkeypatch.chdir(folder)
        venue = Venue(scheduler=cluster.scheduler_address, reuses=False)
        remote = finished(evaluate(trials, choices, venue)).results
    for key, outcome in local.outcomes.items():
        assert outcome.errors and replace(remote.outcomes[key], update_ms=0) == replace(
            outcome, update_ms=0
        )


def test_without_dask_a_cluster_says_what_to_install(palpate, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = palpate("evaluate", "hand-box", "--scheduler", "unused")
    assert status == 2 and "[dask]" in err


def test_tuning_mends_a_poor_start_and_is_judged_on_other_trials(palpate, tmp_path):
    path, fixed = tmp_path / "p.toml", ("--set", "particles=150", "--fix", "particles")
    words = "tune", "hand-box", "--seeds", 6, "--trials", 3, "--set", "slip=5cm", *fixed
    report = lines(palpate(*words, "--out", path, "--json")[1])[0]
    assert (report["tuned_on"]["trials"], report["held_out"]["trials"]) == (4, 2)
    assert report["held_out"]["gain"] > 0.2
    settings = read_preset(path).settings
    assert settings == report["parameters"] and settings["particles"] == 150
    assert palpate(*words, "--out", path)[0] == 2


def judged(start, candidates, rng):
    """What tuning chooses if errors are so many times a trial's own, with noise."""
    trials = [source_at(f"{name}.csv") for name in range(10)]
    results = Results(
        TUNING,
        trials,
        [Contender(str(k), "mpf", {}) for k in range(9)],
        MEASURES[:1],
        held_out=[0, 1, 2],
    )
    hardness = rng.lognormal(0, 1, 10)

    def measure(contenders, trials):
        for contender, trial in product(contenders, trials):
            own = hardness[int(results.trials[trial].stem)] * (candidates if contender else start)
            results.outcomes[contender, trial] = Outcome([own * rng.lognormal(0, 0.6)])

    measure(range(9), seen := results.seen)
    leaders = np.argsort([results.summary(k).errors[0] for k in range(1, 9)])[:3] + 1
    return _rechecked(SimpleNamespace(results=results, measure=measure), leaders.tolist(), seen)


def test_tuning_keeps_the_start_against_luck_and_leaves_it_for_a_real_gain(rng):
    assert sum(judged(1, 1, rng) != 0 for _ in range(100)) <= 8
    assert sum(judged(3, 1, rng) != 0 for _ in range(20)) >= 19


def test_a_tuning_of_version_2_opens_with_its_recheck():
    results = read_results(ROOT / "tests/formats/study-v2.json")
    assert results.rechecked and not set(results.rechecked) & set(results.seen)
    assert "When checked again" in verdict_of(results)
    assert parameter_listing(results).rows[0].cells[2][0] == "50 mm"


def test_the_seeds_of_one_recording_are_held_out_together():
    trials = [source_at(f"{name}.csv", seed=seed) for name in "abc" for seed in range(2)]
    assert _held_out(trials, 0) in ([0, 1], [2, 3], [4, 5])
    assert _held_out(trials[:2], 0) == []


def test_every_parameter_has_usable_usual_values_and_bad_ranges_are_refused():
    scenes = {"planar": "yu-rect1", "touch": "touch-box", "arm": "wam"}
    for estimator in ESTIMATORS:
        known = sweepable(
            estimator.parameters(), frozenset({"probes"}), scenes[estimator.kind], True
        )
        assert all(len(axis_of(item, usual_values(item)).values) > 1 for item in known.values())
    known = sweepable(ESTIMATORS[0].parameters(), frozenset(), "hand-box", True)
    for text in ("", "1,,2", "10:20", "10:20:1", "10:20:3:lin", "10:1e9:3", "10.5"):
        with pytest.raises(InputError, match="particles"):
            axis_of(known["particles"], text)


def test_a_scene_takes_changed_numbers_and_refuses_unknown_ones():
    bundle = bundle_of("hand-box")
    scene = changed_scene(bundle, {"hand.strip[0].pitch": 0.02, "simulation.mass": 3})
    assert len(scene.hand.taxels) < 25 and scene.simulation.mass == 3
    with pytest.raises(InputError, match=r"hand\.skin"):
        changed_scene(bundle, {"hand.skn": 0.002})


def test_the_example_plugin_is_short_and_smooths_the_camera(palpate):
    assert len(EXAMPLE.read_text().splitlines()) < 40
    words = "run", "yu-rect1", "--json", "--plugin", EXAMPLE, "--estimator"
    errors = [
        lines(palpate(*words, *rest)[1])[0]["rmse"]["position_mm"]
        for rest in (["camera"], ["steady-camera", "--set", "gain=1"], ["steady-camera"])
    ]
    assert errors[0] == pytest.approx(errors[1]) != errors[2]


def test_a_broken_plugin_is_named_with_its_line(palpate, write):
    status, _, err = palpate("list", "--plugin", write("p.py", "x = 1\nx.y\n"))
    assert status == 2 and "p.py, line 2: AttributeError" in err


def test_an_installed_plugin_adds_a_driver_and_needs_no_qt(write, monkeypatch):
    write("mine-1.dist-info/METADATA", "Name: mine\nVersion: 1\n")
    write("mine-1.dist-info/entry_points.txt", "[palpate.plugins]\nmine = mine\n")
    module = """
from devices import Driver, register_driver
class Mine(Driver):
    name, summary, senses = "my-skin", "", "tactile"
register_driver(Mine)
"""
    monkeypatch.setenv("PYTHONPATH", str(write("mine.py", module).parent))
    code = "import main, sys; main.main(['list', '--json']); assert 'PySide6' not in sys.modules"
    listed = json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT))
    assert listed["devices"][-1]["name"] == "my-skin"
