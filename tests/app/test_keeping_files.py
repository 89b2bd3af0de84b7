"""No command destroys a lab's file, and a damaged one gets a message."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from app.opening.folder import Folder
from app.saving.recent import recent_sources, remember_source
from app.sources import source_at


@pytest.fixture(autouse=True)
def among_mistakes(lab):
    lab.enter("mistakes")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("run lab/trial.csv --scene scene.toml --out lab", "other data"),
        ("run clean.csv --out lab --format tum", "other data"),
        ("export clean.csv --out clean.csv --force", "input too"),
        ("export clean.csv --out link.csv --force", "input too"),
        ("convert clean.csv lab/../clean.csv --force", "input too"),
        ("inspect lab/trial.csv --save-mapping lab/trial.csv --force", "input too"),
        ("inspect lab/trial.csv --save-mapping lab/mapping.toml --force", "input too"),
        ("noise clean.csv --out scene.toml --force", "input too"),
        ("tune clean.csv --out clean.csv --force", "input too"),
        ("localize touch-box typed.csv --out .", "other data"),
    ],
)
def test_neither_an_input_nor_a_look_alike_is_replaced(lab, command, cause):
    Path("link.csv").symlink_to("clean.csv")
    before = contents()
    assert cause in lab.refusal(*command.split())
    assert contents() == before


def test_a_video_is_kept_although_it_starts_with_a_zero_byte(lab):
    Path("talk.mp4").write_bytes(b"\0\0\0 ftypisom")
    assert "it exists" in lab.refusal("export", "clean.csv", "--out", "talk.mp4")


def test_lines_added_to_a_file_that_we_wrote_are_kept(lab):
    words = "convert", "clean.csv", "copy.csv"
    assert [lab.run(*words)[0] for _ in range(2)] == [0, 0]
    with Path("copy.csv").open("a") as file:
        file.write("# a note\n")
    assert "other data" in lab.refusal(*words)


def test_remembered_units_are_not_taken_for_a_folder_of_that_name():
    Path("in").mkdir()
    remember_source(source_at("clean.csv", units="in"))
    assert recent_sources()[0].units == "in"


@pytest.mark.parametrize("ending", ["csv", "tum", "mcap"])
def test_our_estimates_are_replaced_until_somebody_changes_them(lab, ending):
    words = "run", "clean.csv", "--estimator", "camera", "--out", "e", "--format", ending
    assert [lab.run(*words)[0] for _ in range(2)] == [0, 0]
    assert "input too" in lab.refusal("run", f"e/clean.{ending}", *words[2:])
    with Path(f"e/clean.{ending}").open("ab") as file:
        file.write(b"0")
    assert "other data" in lab.refusal(*words)


def test_estimates_whose_note_has_no_digest_are_ours_unless_they_are_newer(lab, write):
    words = "run", "clean.csv", "--estimator", "camera", "--out", "e"
    assert lab.run(*words)[0] == 0
    for age, status in ((0, 0), (60, 2)):
        Path("e/clean.csv.about.json").write_text('{\n "palpate": "0.1"}')
        os.utime("e/clean.csv.about.json", (time.time() - age,) * 2)
        assert lab.run(*words)[0] == status


def test_a_folder_lists_trials_below_it_and_no_estimates(lab):
    assert lab.run("run", "clean.csv", "--estimator", "camera", "--out", "lab/out")[0] == 0
    Path("lab/day2").mkdir()
    Path("lab/day2/b.csv").write_bytes(Path("lab/trial.csv").read_bytes())
    Path("scene.toml").rename("lab/scene.toml")
    folder = Folder(source_at("lab"))
    assert folder.labels(folder.trials) == ["trial", "day2/b"]
    assert lab.run("inspect", "lab/day2/b.csv")[1].count("read with the mapping") == 1
    assert folder.source_of(1).scene == "lab/scene.toml"
    folder.follow(replace(folder.source_of(1), seed=3))
    assert (folder.source.scene, folder.source.seed) == (None, 3)


def test_studies_and_noise_give_the_warnings_of_run(lab):
    for command in ("evaluate --estimator camera --workers 1", "noise"):
        assert "reverse its sign" in lab.run(*command.split(), "force-180.csv")[2]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bad-header.bag", "damaged"),
        ("wrong-size.mcap", "damaged chunk"),
        ("zeros-chunk.mcap", "damaged chunk"),
    ],
)
def test_a_damaged_bag_is_called_damaged(lab, name, cause):
    said = lab.refusal("inspect", name)
    assert cause in said and "Record it again" not in said


def test_odd_input_gets_no_traceback(lab, monkeypatch):
    assert "no message type" in "".join(lab.run("inspect", "no-schema.mcap")[1:])
    Path("i.toml").write_text("a=" + "1" * 5000)
    assert "not valid TOML" in lab.refusal("run", "i.toml")
    scene = Path("scene.toml").rename(os.fsdecode(b"W\xfcrfel.toml"))
    assert lab.run("convert", "clean.csv", "x.mcap", "--scene", scene)[0] == 0
    assert json.loads(lab.run("inspect", "x.mcap", "--json")[1])["scene"] == "W?rfel"
    monkeypatch.setattr("app.running.run.Run.finish", lambda *_: bytearray(2**60))
    assert "out of memory" in lab.refusal("run", "x.mcap")


def test_a_busy_worker_ends_with_its_parent():
    code = """
import os, threading, time
from app.studies.workers import LocalWorkers
workers = LocalWorkers(1)
print(workers.call(os.getpid), flush=True)
workers.call(time.sleep, 60)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        time.sleep(0.3)
        parent.kill()
    for _ in range(200):
        try:
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.1)
    worker.kill()
    pytest.fail("the worker lives on")
