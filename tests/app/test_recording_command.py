"""Only emulators that each test starts itself."""

import sys
from itertools import count

import pytest

from app.commands import record
from devices import read_trial
from tests.devices.test_live import emulate

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="moves an open file")


@pytest.fixture
def record_while(palpate, tmp_path, monkeypatch):
    def record_while(meddle, *flags):
        def ticks(real=record.until_interrupted):
            for tick, _ in zip(count(), real()):
                if tick == 5:
                    meddle(min(tmp_path.iterdir()))
                yield

        monkeypatch.setattr(record, "until_interrupted", ticks)
        with emulate("optoforce") as emulator:
            device = f"optoforce:{emulator.endpoint.address}"
            status, _, said = palpate("record", device, "--out", tmp_path / "a.mcap", *flags)
        assert status == 2
        return said

    return record_while


def test_a_moved_recording_goes_on_and_spares_what_took_its_name(record_while, tmp_path):
    def move(path):
        path.rename(tmp_path / "b.mcap")
        path.write_text("another")

    assert "under its new name" in record_while(move, "--duration", 0.3)
    assert len(read_trial(tmp_path / "b.mcap").raw["raw/optoforce"]) > 10
    assert (tmp_path / "a.mcap").read_text() == "another"


def test_a_removed_recording_stops_the_command_and_replaces_nothing(record_while, tmp_path):
    (tmp_path / "a.mcap").write_text("older")
    assert "it was removed" in record_while(lambda path: path.unlink(), "--force")
    assert (tmp_path / "a.mcap").read_text() == "older"
