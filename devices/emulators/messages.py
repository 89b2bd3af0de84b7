"""A trial's streams as the JSON of udp-json, rosbridge and XELA's server."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from devices.emulators.publisher import Publisher
from devices.emulators.script import Script
from devices.recordings.cdr import JOINT_STATE, POINT, POSE, WRENCH, Form, pose_rows
from devices.recordings.channels import POSE_COLUMNS
from scenes.arrays import Floats
from scenes.samples import SENSORS, TAXELS, Stream, height_stream
from scenes.streams import Shape


class _Streams(Publisher):
    def _due(self, t: float) -> dict[str, Stream]:
        """A probe's height goes out as its z, as a robot would send it."""
        due = self._script.between(t - 1 / self.rate, t)
        for name, stream in due.items():
            is_point = self._script.form(name, stream).type == POINT
            if is_point and (heights := due.get(height_stream(name))):
                due[name] = Stream(stream.times, np.c_[stream.values, heights.values])
        derived = set(map(height_stream, self._script.streams))
        return {name: stream for name, stream in due.items() if name not in derived}


class JsonSender(_Streams):
    def frames(self, t: float) -> list[bytes]:
        message: dict[str, Any] = {"t": t}
        for name, stream in self._due(t).items():
            row, names, kind = stream.values[0], stream.names, self._script.form(name, stream).type
            if kind == POSE:
                row, names = (
                    (row, ("x", "y", "theta"))
                    if len(row) == 3
                    else (pose_rows(stream.values)[0], POSE_COLUMNS)
                )
            elif kind in (POINT, WRENCH):
                declared = self._script.types[name]
                is_wrench = declared is not None and declared.form.shape is Shape.WRENCH
                names = declared.form.axes if declared and is_wrench else POSE_COLUMNS[: len(row)]
            named = {
                key: value
                for key, value in zip(names, row.tolist(), strict=False)
                if np.isfinite(value)
            }
            message[name] = named or np.nan_to_num(row).tolist()
        return [json.dumps(message).encode()]


class RosbridgeServer(_Streams):
    """Publishes each stream on /<its name>, to whoever subscribes."""

    def __init__(self, script: Script, settings: Any) -> None:
        super().__init__(script, settings)
        self._topics: set[str] = set()

    def receive(self, data: bytes) -> bytes:
        with suppress(ValueError, KeyError, TypeError):
            request = json.loads(data)
            (self._topics.add if request["op"] == "subscribe" else self._topics.discard)(
                request["topic"]
            )
        return b""

    def frames(self, t: float) -> list[bytes]:
        stamp = {"sec": 1 + int(t), "nanosec": int(t % 1 * 1e9)}
        due = {name: item for name, item in self._due(t).items() if f"/{name}" in self._topics}
        forms = {name: self._script.form(name, item) for name, item in due.items()}
        messages = [
            {
                "op": "publish",
                "topic": f"/{name}",
                "msg": {"header": {"stamp": stamp, "frame_id": forms[name].frame}}
                | _body(forms[name], item),
            }
            for name, item in due.items()
        ]
        return [json.dumps(message).encode() for message in messages]


class XelaServer(Publisher):
    needs = (TAXELS, SENSORS)

    def frames(self, t: float) -> list[bytes]:
        pressed = self._script.values(self._stream, t)
        counts = np.c_[np.full((len(pressed), 2), 32_768), 36_000 + 3000 * pressed].astype(int)
        data = ",".join(f"{count:04X}" for count in counts.ravel())
        sensor = {"time": t, "sensor": "1", "model": "uSPa44", "taxels": len(pressed), "data": data}
        return [json.dumps({"message": round(t * self.rate), "sensors": 1, "1": sensor}).encode()]


def _body(form: Form, stream: Stream) -> dict[str, Any]:
    def axes(values: Floats) -> dict[str, float | None]:
        sent = [value if np.isfinite(value) else None for value in values.tolist()]  # NaN is null
        return dict(zip("xyzw", [*sent, 0.0, 0.0][: max(len(values), 3)], strict=False))

    row, kind = np.nan_to_num(stream.values[0]), form.type
    if kind == POSE:
        pose = pose_rows(stream.values)[0]
        return {"pose": {"position": axes(pose[:3]), "orientation": axes(pose[3:])}}
    if kind == WRENCH:
        wrench = form.filled(stream.values[:1])[0]
        return {"wrench": {"force": axes(wrench[:3]), "torque": axes(wrench[3:])}}
    if kind == JOINT_STATE:
        return {"name": stream.names, ("position", "velocity", "effort")[form.field]: row.tolist()}
    return {"point": axes(row)} if kind == POINT else {"data": row.tolist()}
