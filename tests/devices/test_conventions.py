"""One push, rewritten under random conventions, gives the same push or a question."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from devices.recordings.channels import Channel, Recording
from devices.recordings.formats import RecordingFile
from devices.recordings.guess import guess_of
from devices.recordings.mapped import mapped
from devices.recordings.transforms import TransformTree
from scenes.spaces import wrap

TIMES = np.arange(121) / 40
TO_Y_UP = Rotation.from_euler("x", -90, degrees=True)
PROBES = "probe", "tcp", "ee", "pusher", "tool", "robot"
OBJECTS = "tag", "aruco", "cam_object", "block", "object", "vicon_obj"
FORCES = "force", "ft_force", "wrench_force"
TURNS = "xyzw", "wxyz", "numbered xyzw", "numbered wxyz", "mislabelled", "vector", "rpy", "yaw"
CASES = 25


@dataclass
class Push:
    """The probe closes in for a second, and then pushes an object that turns a little."""

    tip: np.ndarray
    force: np.ndarray
    place: np.ndarray
    heading: np.ndarray

    @classmethod
    def drawn(cls, rng):
        angle, speed = rng.uniform(-np.pi, np.pi), rng.uniform(0.015, 0.06)
        way = np.array([np.cos(angle), np.sin(angle), 0])
        start = np.array([rng.uniform(0.3, 0.6), rng.uniform(-0.3, 0.3), rng.choice([0.02, 0.8])])
        pushed = (TIMES - 1).clip(0)
        tip = start + np.outer(speed * (TIMES - 1) - rng.uniform(0.03, 0.06), way)
        force = np.outer(pushed > 0, -rng.uniform(1, 5) * way) + rng.normal(0, 0.02, tip.shape)
        place = start + np.outer(speed * pushed, way) + rng.normal(0, 2e-4, tip.shape)
        return cls(tip, force, place, rng.uniform(-3, 3) + rng.uniform(-0.15, 0.15) * pushed)

    def is_in(self, trial):
        streams = trial.with_truth
        seen = streams.get("camera") or streams.get("truth")
        if not (seen and {"tip0", "force0"} <= streams.keys() and len(seen) == len(TIMES)):
            return False
        return (
            np.allclose(seen.times - seen.times[0], TIMES, atol=1e-3)
            and np.allclose(streams["tip0"].values, self.tip[:, :2], atol=1e-4)
            and np.allclose(streams["force0"].values, self.force[:, :2], atol=0.1)
            and np.allclose(seen.values[:, :2], self.place[:, :2], atol=1e-4)
            and abs(wrap(seen.values[:, 2] - self.heading)).max() < 0.06
        )


def turn_columns(form, turns, headings, in_degrees):
    quaternions, unit = turns.as_quat(), 180 / np.pi if in_degrees else 1
    w_first = np.roll(quaternions, 1, axis=1)
    names, values = {
        "xyzw": ("qx qy qz qw", quaternions),
        "wxyz": ("qw qx qy qz", w_first),
        "numbered xyzw": ("quat_0 quat_1 quat_2 quat_3", quaternions),
        "numbered wxyz": ("q0 q1 q2 q3", w_first),
        "mislabelled": ("qx qy qz qw", w_first),
        "vector": ("rx ry rz", unit * turns.as_rotvec()),
        "rpy": ("rx ry rz", unit * turns.as_euler("xyz")),
        "yaw": ("yaw", unit * headings[:, None]),
    }[form]
    return dict(zip(names.split(), values.T, strict=True))


def rewritten(push, rng):
    """Its bodies' columns, by body; and the conventions, for a failure's message."""
    chosen = {
        "unit": rng.choice([1, 1, 1000, 1000, 100]),
        "y up": rng.random() < 0.4,
        "turn": rng.choice(TURNS),
        "degrees": rng.random() < 0.3,
        "face down": rng.random() < 0.3,
        "sign": rng.choice([1, 1, -1]),
        "offset": rng.choice([0, 0, 1.5]),
        "swapped": rng.random() < 0.1,
    }
    if chosen["y up"] and chosen["turn"] == "mislabelled":
        chosen["turn"] = "xyzw"  # those false labels describe another push that is just as level
    axes = TO_Y_UP if chosen["y up"] else Rotation.identity()
    turns = Rotation.from_rotvec(np.outer(push.heading, [0, 0, 1]))
    turns = turns * Rotation.from_rotvec([np.pi * chosen["face down"], 0, 0])
    form = chosen["turn"], axes * turns * axes.inv(), push.heading, chosen["degrees"]

    def vector(values):
        return dict(zip("xyz", axes.apply(values).T, strict=True))

    names = [rng.choice(PROBES), rng.choice(OBJECTS)]
    probe, seen = names[::-1] if chosen["swapped"] else names
    still = turn_columns(form[0], Rotation.identity(len(TIMES)), 0 * TIMES, False)
    bodies = {
        probe: vector(chosen["unit"] * push.tip) | (still if chosen["swapped"] else {}),
        seen: vector(chosen["unit"] * push.place) | turn_columns(*form),
        rng.choice(FORCES): vector(chosen["sign"] * push.force + [chosen["offset"], 0, 0]),
    }
    return bodies, chosen


def as_table(bodies, rng, folder):
    columns = {f"{body}_{axis}": own[axis] for body, own in bodies.items() for axis in own}
    columns[rng.choice(["time", "stamp"])] = rng.choice([1, 1000]) * (
        TIMES + rng.choice([0, 1.7e9])
    )
    names = rng.permutation(list(columns))
    path = folder / f"{rng.choice([*PROBES, *OBJECTS])}.csv"
    rows = np.column_stack([columns[name] for name in names])
    np.savetxt(path, rows, "%.7f", ",", header=",".join(names), comments="")
    return RecordingFile(path).channels()


def as_topics(bodies, rng, folder):
    channels = {}
    for body in rng.permutation(list(bodies)):
        names = rng.permutation(list(bodies[body]))
        values = np.column_stack([bodies[body][name] for name in names])
        columns = tuple(f"{body}.{name}" for name in names)
        channels[f"/lab/{body}"] = Channel(columns, values, TIMES, TIMES, "lab_msgs/msg/Reading")
    return Recording(Path("push.bag"), channels, TransformTree(), ())


# A plain table is always asked about, so only a second doubt is one about its data.
@pytest.mark.parametrize(("written", "usual_doubts"), [(as_table, 1), (as_topics, 0)])
def test_it_is_the_same_push_or_a_question(tmp_path, written, usual_doubts):
    misread, decided, offered = [], 0, 0
    for seed in range(CASES):
        rng = np.random.default_rng(seed)
        push = Push.drawn(rng)
        bodies, chosen = rewritten(push, rng)
        recording = written(bodies, rng, tmp_path)
        guess = guess_of(recording, "planar", frozenset(["probes"]))
        is_right = [push.is_in(mapped(recording, item.mapping)) for item in guess.readings]
        offered += any(is_right)
        if len(guess.doubts) == usual_doubts:
            decided += 1
            misread += [] if is_right[0] else [(seed, chosen, guess.readings[0].title)]
    assert not misread
    assert decided > 0.3 * CASES and offered > 0.8 * CASES  # to ask always is no answer
