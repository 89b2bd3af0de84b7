"""The other end of a live rig, as a process of its own: it sends a push, and hears the beliefs.

It prints the rig's text. At the end of its input, it saves when datagrams left and beliefs came.
"""

import json
import select
import socket
import sys
import time
from array import array

import numpy as np

from devices.drivers.registry import DRIVERS
from devices.emulators.demo import free_port
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from devices.live.rig import device_text
from scenes import load_scene, simulate

RATE = 500


def datagrams(trial, names):
    """Each lacks its clock. The push is played forwards, and then begins again."""
    times = np.arange(trial.start, trial.end, 1 / RATE)
    streams, camera = trial.with_truth, trial.streams["camera"]
    columns = {
        name: np.column_stack(
            [np.interp(times, streams[name].times, x) for x in streams[name].values.T]
        )
        for name in names
    }
    sightings = dict(
        zip(times.searchsorted(camera.times).tolist(), camera.values.tolist(), strict=True)
    )
    for row in range(len(times)):
        message = {name: values[row].round(6).tolist() for name, values in columns.items()}
        yield json.dumps(message | ({"camera": sightings[row]} if row in sightings else {}))[1:]


def main(rig, out):
    trial, port, origin = simulate(load_scene("yu-rect1")), free_port(), time.monotonic()
    names, text = ["tip0", "tip1", "truth", *(["force0", "force1"] if rig == "udp" else [])], ""
    others = (
        ("ati-netft", Script(trial), {}, 'name = "force0"'),
        ("optoforce", Script(trial), {"stream": "force1"}, 'name = "force1"\nscale = 0.01'),
        ("flexitac", Script(simulate(load_scene("hand-box"))), {}, ""),
    )
    for driver, script, options, keys in others if rig == "7khz" else ():
        emulator = Emulator(DRIVERS[driver], script, **options).start(origin)
        text += device_text(driver, emulator.endpoint.address, emulator.settings)
        text += f"[[device.stream]]\n{keys}\n" if keys else ""
    text += device_text("udp-json", f"127.0.0.1:{port}", {})
    text += "".join(
        f'[[device.stream]]\nname = "{n}"\nchannel = "{n}"\n' for n in [*names, "camera"]
    )
    texts, clock = list(datagrams(trial, names)), Script(trial)
    sent, heard = array("d"), array("d")
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.bind(("127.0.0.1", 0))
        print(
            json.dumps(f'scene = "yu-rect1"\npublish = "{link.getsockname()[1]}"\n{text}'),
            flush=True,
        )
        due = time.monotonic()
        while sys.stdin not in (
            ready := select.select([link, sys.stdin], [], [], max(due - time.monotonic(), 0))[0]
        ):
            if ready:
                heard.extend((json.loads(link.recv(4096))["t"], time.time()))
                continue
            row = int(RATE * (clock.trial_time(due - origin) - trial.start)) % len(texts)
            sent.append(now := time.time())
            link.sendto(f'{{"t": {now!r}, {texts[row]}'.encode(), ("127.0.0.1", port))
            due += 1 / RATE
    np.savez(out, sent=sent, heard=np.reshape(heard, (-1, 2)))


if __name__ == "__main__":
    main(*sys.argv[1:])
