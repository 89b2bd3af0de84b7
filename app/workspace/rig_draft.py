"""A rig while it is being edited. Its text keeps its comments."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from app.opening.live import Live
from app.saving.scene_document import path_from
from devices.live.carriers import Mount
from devices.live.conditioner import Conditioner
from devices.live.rig import FORMAT_VERSION, Rig, rig_as_written
from devices.recordings.channels import NUMBERED
from devices.streams.binding import Binding
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.parameters import Value

_SHOWN_VALUES = 4


@dataclass(frozen=True)
class RigDraft:
    """Here a binding's channel is DEVICE/CHANNEL, or DEVICE alone for one without channels."""

    text: str
    path: Path

    def rig(self) -> Rig:
        return rig_as_written(self.text, self.path)

    def bindings(self) -> dict[str, Binding]:
        return {
            binding.name: replace(binding, channel=channel_name(device.name, binding.channel))
            for device in self.rig().devices
            for binding in device.streams
        }

    def with_scene(self, scene: str) -> "RigDraft":
        content = tomlkit.parse(self.text)
        content.pop("scene", None)
        if scene:
            content["scene"] = (
                path_from(self.path.parent, Path(scene)) if Path(scene).suffix else scene
            )
        return replace(self, text=tomlkit.dumps(content))

    def moved_to(self, path: Path) -> "RigDraft":
        rig = self.rig()
        content: Any = tomlkit.parse(self.text)
        for device, table in zip(rig.devices, content["device"], strict=True):
            files = device.driver.named_files(self.path.parent, device.address, device.settings)
            for key, file in files.items():
                entries = table if key == "address" else table["settings"]
                if not Path(entries[key]).is_absolute():
                    entries[key] = path_from(path.parent, file)
        scene, moved = rig.scene, RigDraft(tomlkit.dumps(content), path)
        return moved.with_scene(scene) if scene and Path(scene).suffix else moved

    def with_settings(self, device: str, settings: Mapping[str, Value]) -> "RigDraft":
        content: Any = tomlkit.parse(self.text)
        table = content["device"][[item.name for item in self.rig().devices].index(device)]
        if "settings" not in table:
            table["settings"] = tomlkit.inline_table()
        table["settings"].update(settings)
        return replace(self, text=tomlkit.dumps(content))

    def with_binding(self, name: str, binding: Binding | None) -> "RigDraft":
        if binding == self.bindings().get(name):
            return self
        content: Any = tomlkit.parse(self.text)
        devices = dict(
            zip((item.name for item in self.rig().devices), content["device"], strict=True)
        )
        owner, _, channel = binding.channel.partition("/") if binding else ("", "", "")
        if binding and owner not in devices:
            raise InputError(f"{name}: there is no device '{owner}'. Give DEVICE/CHANNEL: COLUMNS.")
        for device_name, device in devices.items():
            entries = (
                replace(binding, channel=channel).entries()
                if binding and device_name == owner
                else None
            )
            _set_stream(device, name, entries)
        content["version"] = FORMAT_VERSION
        return replace(self, text=tomlkit.dumps(content))


def channel_name(device: str, channel: str) -> str:
    return f"{device}/{channel}" if channel else device


def heard_channels(live: Live) -> dict[str, tuple[str, ...]]:
    """Each one's columns."""
    newest = {
        channel_name(*key): recent[-1] for key, recent in list(live.rig.watched.items()) if recent
    }
    return {
        name: raw.names or tuple(f"{NUMBERED}{index}" for index in range(raw.values.shape[1]))
        for name, raw in newest.items()
    }


def live_value(live: Live, binding: Binding, scene: Scene, rig: Rig | None = None) -> str:
    """The newest reading as that stream, in the window's units and before any tare.

    `rig` has the other streams, if not the running one.
    """
    device, _, channel = binding.channel.partition("/")
    if not (recent := live.rig.watched.get((device, channel))):
        return "nothing yet"
    conditioner = Conditioner(replace(binding, tare=0.0, drift=0.0), scene, binding.name)
    mount = Mount(rig or live.rig.rig, scene, binding, conditioner.stream, binding.name)
    newest = recent[-1]
    stream = conditioner.apply(newest, mount.poses(live.rig, newest.times)).get(binding.name)
    if not stream:
        return "no sample"
    values, quantity = stream.values[-1], conditioner.stream.quantity
    if quantity == "raw":
        return f"{(values > 0.5).sum()} of {len(values)} fire"
    if quantity == "force":
        return " ".join(f"{value:z.2f}" for value in values[:3] if np.isfinite(value)) + " N"
    if quantity == "length":
        return (
            " ".join(f"{1000 * value:z.0f}" for value in values[: 3 if len(values) > 3 else 2])
            + " mm"
        )
    more = " …" if len(values) > _SHOWN_VALUES else ""
    return " ".join(f"{value:z.2f}" for value in values[:_SHOWN_VALUES]) + more


def _set_stream(device: Any, name: str, entries: dict[str, Any] | None) -> None:
    tables = device.get("stream", [])
    index = next((k for k, table in enumerate(tables) if table.get("name") == name), None)
    if entries is None:
        if index is not None:
            del tables[index]
    elif index is not None:
        for key in set(tables[index]) - set(entries):
            del tables[index][key]
        tables[index].update({k: v for k, v in entries.items() if tables[index].get(k) != v})
    elif tables:
        tables.append(entries)
    else:
        device["stream"] = [entries]
