import gc
import os
import tempfile

import numpy as np
import pytest
from hypothesis import settings

from app.opening.plugins import LOADED
from app.opening.warm_up import all_rehearsals
from devices.drivers.registry import DRIVERS
from estimators.registry import ESTIMATORS
from main import main
from scenes import load_scene
from scenes.consent import Consent, adopt_consent
from tests.lab_files import Lab
from widgets.launch import start_qt
from widgets.view import RASTERISER

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    for rehearsal in (*all_rehearsals(), RASTERISER):
        rehearsal.perform()
    gc.freeze()  # or each full collection walks over all that was imported


@pytest.fixture(autouse=True)
def own_settings(tmp_path_factory, monkeypatch):
    parent = tmp_path_factory.getbasetemp() / "settings"  # mktemp slows down with every folder
    parent.mkdir(exist_ok=True)
    for variable in ("PALPATE_CONFIG", "PALPATE_CACHE"):
        monkeypatch.setenv(variable, tempfile.mkdtemp(dir=parent))


@pytest.fixture(autouse=True)
def no_lasting_plugins():
    before = list(ESTIMATORS), dict(DRIVERS)
    yield
    ESTIMATORS[:] = before[0]
    for name in DRIVERS.keys() - before[1]:
        del DRIVERS[name]
    LOADED.clear()


@pytest.fixture(autouse=True)
def no_lasting_consent():
    yield
    adopt_consent(Consent())


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def hand():
    return load_scene("hand-box").hand


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes under a name, and returns the path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def palpate(capsys):
    """Runs a command, and returns its status, output and messages."""

    def call(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def qt():
    """One application serves all tests, so it must suit the window's too."""
    return start_qt(has_screen=bool(os.environ.get("DISPLAY")))


@pytest.fixture
def lab(palpate, tmp_path, monkeypatch):
    return Lab(palpate, tmp_path, monkeypatch)
