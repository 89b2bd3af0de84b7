import re

import numpy as np

from app.papers import klingensmith, koval, lambert, yu
from app.papers.findings import FAILS, HOLDS, UNDECIDED, alike, as_often, at_most, lower
from app.sources import source_at


def test_verdicts_follow_the_intervals_of_paired_trials(rng):
    shared, noise = rng.normal(50, 10, 40), rng.normal(0, 1, 40)
    noise -= noise.mean()
    for shift, expected in ((-1, HOLDS), (0.1, UNDECIDED), (1, FAILS)):
        assert lower("", "", shared + noise + shift, shared, "").verdict == expected
        assert at_most("", 0, noise + shift, "").verdict == expected
    for shift, expected in ((1, HOLDS), (shared.mean() / 10, UNDECIDED), (9, FAILS)):
        assert alike("", "", shared + noise + shift, shared, "").verdict == expected
    for count, total, expected in ((100, 100, HOLDS), (5, 5, UNDECIDED), (80, 100, FAILS)):
        assert as_often("", (100, 100), np.arange(total) < count).verdict == expected
    assert lower("", "", np.array([1.0]), np.array([9.0]), "").verdict == UNDECIDED


def test_one_trial_of_each_kind_gives_sane_figures():
    before, after = np.array(koval._around_contact(5001))[3, 0, [15, -15]]
    assert before > 5 > after  # centimetres
    camera, smoother = yu._scores(("yu-rect1", 0, 1), [("camera", {}), ("yu", {})])
    assert smoother[0] < camera[0] / 2
    assert lambert._recovered(source_at("mit-rect1"), True)[0] < 3  # millimetres, from 7
    errors = klingensmith._curves(0, "arm-2dof", ["Our Ball"])[0][1]
    assert errors[-1] < errors[0] / 10


def test_a_report_has_a_verdict_on_each_claim_and_replaces_no_other_file(qt, palpate, write):
    other = write("other/report.html", "mine")
    assert palpate("reproduce", "--out", other.parent)[0] == 2 and other.read_text() == "mine"
    assert palpate("reproduce", "--data", other.parent, "--out", other.parent / "a")[0] == 2
    status, out, _ = palpate("reproduce", "petrovskaya", "--quick", "--out", other.parent / "a")
    page = (other.parent / "a/report.html").read_text("utf-8")
    counts = [page.count(f'<td class="{name}">') for name in ("holds", "fails", "undecided")]
    assert status == 0 and counts == list(map(int, re.findall(r"\d+", out))) and counts[0] > 3
    assert page.count("<img") == 3 and "nan" not in re.sub("<img.*", "", page)
