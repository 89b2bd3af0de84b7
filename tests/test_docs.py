import re
import shlex
import socket
from pathlib import Path

import numpy as np
import pytest

import devices
import estimators
import scenes
from app.commands.reference import reference_page
from devices.drivers.udp_json import JsonDecoder
from devices.live.rig import parse_rig
from main import _COMMANDS
from scenes.scene_file import built_in_scenes
from tests.data import ROOT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_parameter_reference_is_current():
    assert (ROOT / "docs/parameters.md").read_text("utf-8") == reference_page(), (
        "run scripts/reference"
    )


def test_the_python_example_tracks_the_object():
    names = {}
    exec(blocks("docs/commands.md", "python")[0], names)
    assert np.linalg.norm((names["belief"].estimate - names["trial"].truth.values[-1])[:2]) < 0.01


def test_the_scene_examples_run(palpate, write):
    examples = blocks("docs/scenes.md", "toml")
    assert [palpate("run", write("s.toml", text))[0] for text in examples] == [0, 0, 0]


def test_every_exported_name_is_documented():
    page = (ROOT / "docs/commands.md").read_text("utf-8")
    for package in (scenes, devices, estimators):
        assert all(f"`{package.__name__}.{name}" in page for name in package.__all__)


def test_the_touch_arm_and_unknown_examples_run(palpate, write):
    write("my_arm.urdf", (ROOT / "resources/robots/three-link.urdf").read_text())
    for page in ("touch", "arm", "unknown-objects"):
        assert palpate("run", write("s.toml", blocks(f"docs/{page}.md", "toml")[0]))[0] == 0


def test_the_rig_example_reads_and_the_sender_is_understood():
    assert len(parse_rig(blocks("docs/devices.md", "toml")[0], Path("rig.toml")).devices) == 2
    names = {}
    exec(blocks("docs/devices.md", "python")[0], names)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        names["send"](listener.getsockname()[1])
        readings = JsonDecoder().feed(listener.recv(1000))
    assert {item.channel: item.values for item in readings} == {
        "tip0": [0.1, 0.02],
        "joints": [1.2],
    }


@pytest.mark.parametrize(
    "page", ["tuning", "demo", "methods", "estimators", "scenes", "arm", "commands"]
)
def test_the_commands_shown_run(page, palpate, tmp_path, monkeypatch, qt):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(f"docs/{page}.md", "sh")).splitlines():
        assert palpate(*shlex.split(line)[1:])[0] == 0, line


def test_the_commands_that_need_a_users_files_name_real_flags(palpate):
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for line in re.findall(r"^palpate .*", "".join(blocks(page, "sh")), re.MULTILINE):
            words = shlex.split(line, comments=True)[1:]
            assert words[0] in (*_COMMANDS, *built_in_scenes(), "--rig") or "." in words[0], line
            usage = palpate(*words[:1] * (words[0] in _COMMANDS), "--help")[1]
            assert all(f"{word} " in usage for word in words if word.startswith("--")), line


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
                ]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"
