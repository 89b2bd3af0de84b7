"""A rig as a source: its devices and its scene."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from app.kinds.registry import kind_of
from app.mistakes import listed
from app.running.input import Input
from app.sources import RigSource
from devices.emulators.demo import DEMO_RIGS, start_demo
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from devices.live.clock import now
from devices.live.live_rig import LiveRig
from devices.live.rig import Rig, load_rig, parse_rig
from devices.live.running_rig import RunningRig
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.kinds import simulate
from scenes.progress import Progress, silently
from scenes.scene_file import load_scene
from scenes.streams import Role


def rig_source(name: str, settings: dict[str, object] | None = None, seed: int = 0) -> RigSource:
    """From a file, DRIVER:ADDRESS, or a demo's name."""
    if name in DEMO_RIGS and not Path(name).is_file():
        return RigSource(name, seed=seed, rig="")
    rig = load_rig(name, settings)
    return RigSource(str(rig.path), seed=seed, rig=rig.text)


def scene_of_rig(source: RigSource) -> str | None:
    if not source.rig:
        return source.scene or DEMO_RIGS[source.location].scene
    return source.scene or parse_rig(source.rig, source.path).scene


def require_mcap(path: Path) -> None:
    if path.suffix.lower() != ".mcap":
        raise InputError(f"{path}: recordings are MCAP. End the name with .mcap; convert it later.")


def lacking_streams(scene: Scene, is_given: Callable[[str], bool]) -> list[str]:
    """Of those that it needs. A tool's pose stands for the first pusher's."""
    pushers = [item for item in scene.streams.values() if item.role is Role.PUSHER]
    has_tool = any(is_given(item.frame) for item in scene.streams.values() if item.is_carried)
    spared = pushers[:1] if has_tool else []
    lacking = (item for item in scene.streams.values() if item.is_lacking(is_given))
    return [item.name for item in lacking if item not in spared]


class Live:
    def __init__(
        self,
        source: RigSource,
        prepare: Callable[[Scene], None] = lambda scene: None,
        on_samples: Callable[[], None] = lambda: None,
        make_rig: Callable[[Rig, Scene | None, Callable[[], None]], LiveRig] = RunningRig,
    ) -> None:
        """Nothing connects before `start`."""
        self.emulators: list[Emulator] = []
        if source.rig:
            rig = parse_rig(source.rig, source.path)
        else:
            prepare(demo := load_scene(DEMO_RIGS[source.location].scene))
            rig, self.emulators = start_demo(
                source.location, Script(simulate(demo, source.seed), demo)
            )
        self.source, self.scene_source = replace(source, rig=rig.text), source.scene or rig.scene
        scene = load_scene(self.scene_source) if self.scene_source else None
        self.rig = make_rig(rig, scene, on_samples)
        self.input: Input | None = None
        if scene:
            prepare(scene)
            kind = kind_of(scene)
            scene, manner = kind.prepared(scene), kind.manner(scene)
            self.input = Input(
                self.source, scene, self.rig.trial(), manner, self.rig, self.scene_source
            )

    def start(self, wait: float = 0.0, progress: Progress = silently) -> None:
        """Waits so long for every stream's first sample, from which the view is framed."""
        self.rig.start()
        wanted = {item.name for device in self.rig.rig.devices for item in device.streams}
        started = now()
        while self.input and now() - started < wait:
            self.input.refresh()
            if wanted <= self.input.trial.with_truth.keys():
                break
            progress((now() - started) / wait)
            time.sleep(0.02)

    @property
    def complaints(self) -> list[str]:
        """What is wrong with its devices, and which streams it lacks."""
        if self.input is None:
            return self.rig.complaints
        scene = self.input.scene
        missing = lacking_streams(scene, self.rig.gives)
        if not any(map(self.rig.gives, scene.streams)):
            missing = missing or ["stream"]
        lack = (
            f"The rig gives no {listed(missing, 'or')}, which {scene.name} needs. "
            "Bind it in Devices > Edit the rig."
        )
        return [lack, *self.rig.complaints] if missing else self.rig.complaints

    def close(self) -> None:
        self.rig.close()
        for emulator in self.emulators:
            emulator.close()

    def record(self, path: Path) -> None:
        require_mcap(path)
        self.rig.record(path, self.scene_source)
