"""Each system's camera input, as a stand-in for what PyAV opens. No device is touched."""

import errno
import time
from contextlib import closing
from fractions import Fraction
from itertools import count
from types import SimpleNamespace

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices.drivers.registry import DRIVERS
from devices.drivers.webcam import Webcam
from devices.live import clock
from devices.vision import cameras, capture
from devices.wire.decoders import Tally
from devices.wire.links import LinkError
from tests.devices.test_live import connect, wait_until

WIDTH, HEIGHT, LEVEL = 64, 48, 200
MODE = cameras.CameraMode(f"{WIDTH}x{HEIGHT}", 30)


class LentPacket(bytearray):
    time_base, size = Fraction(1, 10**6), WIDTH * HEIGHT

    def __init__(self, stamp, lent):
        super().__init__(bytes([LEVEL]) * self.size)
        self.pts, self._lent = round(stamp / self.time_base), lent
        lent.add(id(self))

    def __del__(self):
        self._lent.discard(id(self))


class Camera:
    def __init__(self, age=0.0, is_hesitant=False):
        codec = av.CodecContext.create("rawvideo", "r")
        codec.width, codec.height, codec.pix_fmt = WIDTH, HEIGHT, "gray"
        self.streams = SimpleNamespace(video=[SimpleNamespace(codec_context=codec)])
        self.lent, self.lent_at_closing, self.stamps = set(), None, []
        self._age, self._is_hesitant = age, is_hesitant

    def demux(self, stream):
        while True:
            time.sleep(0.005)
            self.stamps.append(time.perf_counter() - self._age)
            yield LentPacket(self.stamps[-1], self.lent)
            if self._is_hesitant:
                raise av.BlockingIOError(errno.EAGAIN, "Resource temporarily unavailable")

    def close(self):
        self.lent_at_closing = len(self.lent)


@pytest.fixture
def plug(monkeypatch):
    def plug(system, camera=None, listed=()):
        devices = [SimpleNamespace(name=a, description=b, media_types=[c]) for a, b, c in listed]
        monkeypatch.setattr(av, "open", lambda *_, **__: camera)
        monkeypatch.setattr(av, "enumerate_input_devices", lambda _: devices, raising=False)
        for module in (cameras, capture):
            monkeypatch.setattr(module, "SYSTEM_INPUT", system)
        return camera

    return plug


def next_shot(link):
    return next(filter(None, (link.newest(Tally()) for _ in range(300))))


def test_nothing_that_the_driver_lent_outlives_the_device(plug):
    camera = plug("v4l2", Camera())
    with closing(capture.Capture("0", MODE)) as link:
        shot = next_shot(link)
        wait_until(lambda: link._packets.qsize() > 2)
    assert camera.lent_at_closing == 0
    assert (shot.shown(WIDTH) == LEVEL).all()


def test_a_mac_that_has_no_picture_ready_has_not_stopped(plug):
    plug("avfoundation", Camera(is_hesitant=True))
    with closing(capture.Capture("0", MODE)) as link:
        assert len({next_shot(link).clock for _ in range(3)}) == 3


def test_readings_have_the_time_of_the_picture_however_long_each_takes(plug, monkeypatch):
    camera, stamps, turns = plug("v4l2", Camera(age=0.033)), [], count()
    readings_in = Webcam.readings_in

    def slowly(driver, shot):
        stamps.append(shot.clock)
        time.sleep(0.06 * (next(turns) % 2))
        return readings_in(driver, shot)

    monkeypatch.setattr(Webcam, "readings_in", slowly)
    connection, packets = connect("webcam", "0")
    wait_until(lambda: len(packets) >= 10)
    connection.wait()
    errors = [p.stream.times[0] - clock.epoch() - t for p, t in zip(packets, stamps, strict=False)]
    assert np.quantile(np.abs(errors), 0.75) < 0.005
    assert connection.lag > 0.033 and camera.lent_at_closing == 0


@pytest.mark.parametrize(("system", "age"), [("dshow", 0.5), ("v4l2", 1e4), ("v4l2", -1e9)])
def test_a_stamp_of_another_clock_is_no_age(plug, system, age):
    plug(system, Camera(age), [("@cam", "Cam", "video")])
    with closing(capture.Capture("0", MODE)) as link:
        shot = next_shot(link)
    assert_allclose(shot.taken - shot.clock, age, atol=0.25, rtol=0)


def test_windows_opens_each_camera_by_its_unique_name(plug):
    listed = [
        ("@mic", "Digital Microphone", "audio"),
        ("@left", "DIGIT", "video"),
        ("@right", "DIGIT", "video"),
        ("@cam", "Digital Cam", "video"),
        ("@cam2", "Digital Cam 2", "video"),
    ]
    plug("dshow", listed=listed)
    assert DRIVERS["digit"].present() == [("@left", "DIGIT"), ("@right", "DIGIT")]
    found = [cameras.device_of(address) for address in ("0", "@right", "Digital Cam", "cam 2")]
    assert found == ["video=@left", "video=@right", "video=@cam", "video=@cam2"]
    for address, said in (("4", "no camera 4"), ("DIGIT", "Several"), ("Microphone", "No camera")):
        with pytest.raises(LinkError, match=f"{said}.*DIGIT at @right"):
            cameras.device_of(address)


def test_a_mac_lists_neither_screens_nor_microphones(plug, monkeypatch):
    listed = [
        ("0", "FaceTime HD", "video"),
        ("1", "Capture screen 0", "video"),
        ("0", "Mic", "audio"),
    ]
    plug("avfoundation", listed=listed)
    assert cameras.cameras_present() == [("0", "FaceTime HD")]
    assert cameras.device_of("facetime") == cameras.device_of("0") == "0"
    monkeypatch.delattr(av, "enumerate_input_devices")
    assert cameras.device_of("FaceTime") == "FaceTime"
