import time
from contextlib import closing

import pytest

from app.saving.recent import recent_sources
from app.saving.scene_document import SceneDocument
from app.saving.workspace_file import read_workspace
from app.sources import RigSource, source_at
from app.workspace.scene_draft import SceneDraft
from app.workspace.session import Session
from app.workspace.unsaved import keep_rig
from scenes import InputError
from scenes.scene_file import built_in_scenes
from tests.data import ROOT
from tests.lab_files import CASES

SAVED = ROOT / "tests/formats/workspace-v1.palpate"


@pytest.fixture
def session():
    with closing(Session(is_engine_apart=False)) as session:
        yield session


def open_in(session, location):
    session.loader.open(source_at(str(location)))
    while session.loader.loading:
        session.tick(0)
        time.sleep(0.005)


def tracks_of(session):
    return [
        (t.label, getattr(t.run.parameters, "particles", None), t.is_pinned)
        for t in session.lineup.tracks
    ]


def test_version_1_opens_and_estimators_wait_for_their_kind(session):
    open_in(session, SAVED)
    assert (session.lineup.input.source.seed, tracks_of(session)) == (3, [("few", 40, True)])
    open_in(session, "hand-box")
    assert ("cpf", 90, False) in tracks_of(session)
    open_in(session, "arm-2dof")
    assert ("few", 40, True) in tracks_of(session)
    before = tracks_of(session)
    session.lineup.remove(session.lineup.tracks[0])
    session.lineup.undo()
    assert tracks_of(session) == before


def test_the_workspace_outlives_a_crash(session):
    open_in(session, SAVED)
    session.keeper.keep()
    with closing(Session(is_engine_apart=False)) as later:
        assert later.keeper.previous == session.keeper.workspace()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"version": 1', '"version": 9', "Upgrade"),
        ('"mpf-ball"', '"mine"', "--plugin"),
        ("40", "-4", "particles"),
        ('"looks"', "", "no whole workspace"),
    ],
)
def test_a_faulty_workspace_is_refused(write, old, new, said):
    with pytest.raises(InputError, match=said):
        read_workspace(write("w.palpate", SAVED.read_text().replace(old, new)))


def test_a_refused_file_leaves_the_folder_open(session, write):
    for name in ("scene.toml", "clean.csv", "force-30.csv"):
        folder = write(f"lab/{name}", (CASES / "mistakes" / name).read_bytes()).parent
    open_in(session, folder)
    open_in(session, write("junk.csv", b"\0\1"))
    assert session.loader.refusal and len(session.trials.folder.sources()) == 2


def test_a_typed_rig_is_kept():
    text = 'version = 1\n[[device]]\ndriver = "bota"\naddress = "nowhere"\n'
    assert "kept" in keep_rig(RigSource("rig", rig=text))
    assert recent_sources()[0].path.read_text() == text


@pytest.mark.parametrize("name", built_in_scenes())
def test_every_scene_has_a_form_and_survives_being_saved_elsewhere(name, tmp_path):
    draft = SceneDraft(SceneDocument.of(name), None)
    assert draft.staged() and draft.sections() and draft.own_file is None
    draft.save(tmp_path / "copy.toml")
    assert draft.document.scene().space.names == draft.scene.space.names


def test_an_edit_copies_only_what_it_changes_from_the_base(write):
    document = SceneDocument.of(write("s.toml", 'base = "mit-rect1"  # as it was\n'))
    changed = document.changed({("probe", 0, "radius"): 0.007})
    assert changed.scene().probe_radii[0] == 0.007 and changed.scene().camera
    assert "# as it was" in changed.text and "camera" not in changed.text
