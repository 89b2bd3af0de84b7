"""Rigs with no hardware, whose emulators the real drivers read."""

import socket
import time
from pathlib import Path
from typing import NamedTuple

from devices.drivers.registry import DRIVERS
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from devices.live.rig import FORMAT_VERSION, Rig, device_text, parse_rig
from devices.streams.binding import Binding, usual_tare
from devices.wire.links import LOOPBACK
from scenes.toml_table import toml_lines

DEMO_RIG, WEBCAM_DEMO_RIG, PROBE_DEMO_RIG = "demo", "demo-webcam", "demo-probe"


class _Device(NamedTuple):
    name: str
    driver: str
    channels: dict[str, str]
    """The channel of each stream."""


class DemoRig(NamedTuple):
    scene: str
    devices: list[_Device]


DEMO_RIGS = {
    DEMO_RIG: DemoRig(
        "yu-rect1",
        [
            _Device("left", "robotiq-ft300", {"force0": ""}),
            _Device("right", "bota", {"force1": ""}),
            _Device(
                "robot", "udp-json", {name: name for name in ("tip0", "tip1", "camera", "truth")}
            ),
        ],
    ),
    WEBCAM_DEMO_RIG: DemoRig(
        "ur-webcam",
        [
            _Device("webcam", "webcam", {"camera": "marker4"}),
            _Device("arm", "ur-rtde", {"tip0": "tool", "force0": "force"}),
            _Device("mocap", "natnet", {"truth": "truth"}),
        ],
    ),
    PROBE_DEMO_RIG: DemoRig(
        "touch-wrist",
        [
            _Device("arm", "ur-rtde", {"tool": "tool", "wrench": "wrench"}),
            _Device("mocap", "natnet", {"truth": "truth"}),
        ],
    ),
}


def free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def start_demo(name: str, script: Script) -> tuple[Rig, list[Emulator]]:
    """For a script of that demo's scene."""
    text, emulators = f'version = {FORMAT_VERSION}\nscene = "{DEMO_RIGS[name].scene}"\n', []
    for device in DEMO_RIGS[name].devices:
        port = free_port() if device.driver == "udp-json" else None
        stream = next(iter(device.channels))
        emulators.append(
            emulator := Emulator(DRIVERS[device.driver], script, stream=stream, port=port)
        )
        text += device_text(
            device.driver, emulator.endpoint.address, emulator.settings, device.name
        )
        for stream, channel in device.channels.items():
            binding = Binding(name=stream, channel=channel, tare=usual_tare(script.types[stream]))
            text += f"\n[[device.stream]]\n{toml_lines(binding.entries())}"
    origin = time.monotonic()
    return parse_rig(text, Path(name)), [emulator.start(origin) for emulator in emulators]
