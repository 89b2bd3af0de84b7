import ast
import json
from dataclasses import replace

import numpy as np
import pytest

from app.opening.open_input import open_input
from app.running.run import Run
from app.sources import source_at
from app.studies import kept
from app.studies.results_file import read_results, write_results
from app.studies.tasks import Outcome
from app.workspace.wording import IN_THE_WINDOW, refusal_for_the_window
from estimators import Belief
from estimators.disputes import lost_notice
from estimators.planar.filters import MPF
from scenes.errors import UnitsError
from scenes.messages import Message, Severity, reported
from tests.data import ROOT
from tests.lab_files import CASES

SPAN = Message("dropout", "tip0 drops out.", Severity.FAULT, "tip0", 1.8e9, 1.8e9 + 2)


class Complainer:
    """Is lost in its third to fifth updates, and says a plain sentence in its first."""

    def __init__(self, *_):
        self.count = 0

    def update(self, samples):
        self.count += 1
        lost = lost_notice("camera", "it saw nothing")
        notices = {1: ("it began",), 3: (lost,), 4: (lost,), 5: (lost,)}.get(self.count, ())
        return Belief(t=samples.t, estimate=np.zeros(3), covariance=np.eye(3), notices=notices)


def test_a_runs_notices_keep_their_code_and_get_their_span():
    run = Run(open_input(source_at("hand-box")), replace(MPF, build=Complainer), MPF.parameters())
    times, start = run.finish().history.times, run.input.trial.start
    plain, lost = reported(run.warnings())["messages"]
    assert (plain["code"], plain["t"], plain["end"]) == ("general", times[0], None)
    assert lost == {
        "code": "lost",
        "severity": "fault",
        "subject": "camera",
        "t": times[2],
        "end": times[4],
        "text": f"mpf: at {times[2] - start:.2f} s and in 2 later updates, "
        "it is lost: it saw nothing.",
    }


@pytest.mark.parametrize("command", ["run", "check", "evaluate"])
def test_json_has_a_message_for_each_warning(command, palpate, write):
    write("scene.toml", (CASES / "mistakes/scene.toml").read_bytes())
    rows = (CASES / "mistakes/clean.csv").read_text().splitlines()
    path = write("cut.csv", "\n".join([*rows[: len(rows) // 3], "nonsense"]))
    report = json.loads(palpate(command, path, "--json")[1])
    assert report["warnings"]
    assert [item["text"] for item in report["messages"]] == report["warnings"]


def test_outcomes_keep_their_messages_in_the_cache_and_in_results(tmp_path):
    kept.keep("key", Outcome(warnings=[SPAN]))
    assert kept.recall("key").warnings[0].described() == SPAN.described()
    results = read_results(ROOT / "tests/formats/study-v1.json")
    results.outcomes[1, 0] = replace(results.outcomes[1, 0], warnings=[SPAN])
    write_results(results, path := tmp_path / "results.json")
    assert read_results(path).outcomes[1, 0].warnings[0].described() == SPAN.described()

    content = json.loads(path.read_text())
    del content["messages"]  # as the first release wrote it
    path.write_text(json.dumps(content))
    (old,) = read_results(path).outcomes[1, 0].warnings
    assert (content["version"], old.code, old) == (1, "general", "tip0 drops out.")


def test_each_remedy_that_the_window_rewords_is_still_given():
    paths = [path for name in ("app", "devices", "scenes") for path in ROOT.glob(f"{name}/**/*.py")]
    texts = [
        node.value
        for path in paths
        if path.name != "wording.py"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    assert [phrase for phrase in IN_THE_WINDOW if not any(phrase in text for text in texts)] == []
    failure = UnitsError("If so, add --units mesh=mm.", "mesh=mm")
    assert refusal_for_the_window(failure) == "If so, click Use those units."
