"""Only loopback servers that each test starts itself."""

from contextlib import closing
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.opening.live import Live
from app.sources import RigSource
from devices import read_trial
from devices.drivers.registry import DRIVERS
from devices.emulators.emulator import Emulator
from devices.live.clock import now
from devices.live.rig import device_text
from devices.live.rig_process import RigProcess
from scenes import InputError
from tests.devices.test_live import STEADY, wait_until


def test_a_fast_rig_is_read_tared_and_recorded_by_another_process(tmp_path):
    with closing(Emulator(DRIVERS["ati-netft"], STEADY).start()) as emulator:
        device = device_text("ati-netft", emulator.endpoint.address, emulator.settings)
        text = f'scene = "mit-rect1"\n{device}[[device.stream]]\nname = "force0"\n'
        live = Live(RigSource("rig", rig=text), shares_process=False)
        rig, path = live.rig, tmp_path / "trial.mcap"
        assert isinstance(rig, RigProcess)
        with closing(live):
            live.start()
            live.record(path)
            wait_until(lambda: rig.recorder.samples and rig.loaded_streams() == ["force0"])
            force = rig.trial().streams["force0"]
            assert_allclose(force.values[-1], [1.5, -2.0])
            assert abs(now() - force.times[-1]) < 5 and rig.connections[0].frames and rig.watched
            rig.tare()
            wait_until(lambda: not rig.loaded_streams())
            rig.connections[0].stop()
            wait_until(lambda: rig.connections[0].state == "off")
            with pytest.raises(InputError, match="it exists"):
                live.record(path)
            recorded, seen = (t.streams["force0"] for t in (read_trial(path), rig.trial()))
            assert_array_equal(recorded.values, seen.values[-len(recorded) :])

            live.record(Path(tmp_path, "second.mcap"))
            rig._process.kill()
            wait_until(lambda: rig.recorder.failure)
            assert "has ended" in rig.complaints[0]
