"""Finds mistakes in an arm's set-up, by fitting its offsets to the touches under each in turn."""

from collections.abc import Sequence

import numpy as np

from app.kinds.arm.obstacle_check import moved_obstacles
from app.mistakes import UNEXPLAINED, Checkup, Mistake, listed
from app.viewing.replay import spans_of
from devices.streams.binding import Binding
from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.history import History, Record
from estimators.arm.calibrating.setup_fit import fits_of, flipped, reversed_joint
from estimators.arm.readings import Readings
from scenes.arm.scene import ArmScene
from scenes.arm.streams import TOUCH_FORCE
from scenes.arrays import Floats
from scenes.progress import Progress
from scenes.samples import JOINTS, SENSORS, Trial, plain_name

_RATE = 30.0  # hertz
_STUCK_SHARE, _STUCK_TRAVEL = 0.3, 0.08  # of a trial; metres by which its gap changes meanwhile
_STRAY_SIGMAS, _STRAY_SHARE = 6.0, 0.4
_LEAST_TOUCHES = 3

_Forces = list[Floats | None]


def check_arm(scene: ArmScene, trials: Sequence[Trial], progress: Progress) -> Checkup:
    if not {"every encoder", "obstacles", "sensors"} <= scene.parts:
        return Checkup(limits=["The check needs sensors, obstacles, and an encoder at each joint."])
    trials = [trial for trial in trials if SENSORS in trial.streams]
    followed = [_followed(scene, trial) for trial in trials]
    stuck = sorted({sensor for rows in followed for sensor in _stuck_sensors(scene, *rows[:3])})
    is_skinless = any(TOUCH_FORCE in trial.streams for trial in trials)
    mistakes = [_load_stuck() if is_skinless else _sensor_stuck(scene, stuck)] if stuck else []
    touches = [_touches(scene, stuck, *rows) for rows in followed]
    touches = [own for own in touches if len(own) >= _LEAST_TOUCHES]
    if not touches:
        limit = f"Joints and obstacles are checked only with {_LEAST_TOUCHES} touches or more."
        return Checkup(mistakes, ["sensor-stuck"], [limit])
    geometry = Geometry(scene)
    progress(0.1)
    if (joint := reversed_joint(geometry, touches)) is not None:
        mistakes.append(_joint_sign(scene, joint))
        touches = [flipped(own, joint) for own in touches]
    trial_fits = []
    for index, own in enumerate(touches):
        progress(0.5 + index / len(touches) / 2)
        trial_fits.append(fits_of(Gaps(geometry, own)))
    best = [max(fits.values(), key=lambda fit: fit.log_evidence) for fits in trial_fits]
    misfits = np.concatenate([fit.misfits for fit in best])
    if (abs(misfits) > _STRAY_SIGMAS).mean() > _STRAY_SHARE:
        # A reversed joint that leaves the touches unexplained is not reported.
        mistakes = [mistakes[0], _unexplained()] if stuck else [_unexplained()]
    else:
        mistakes += moved_obstacles(geometry, trial_fits)
    return Checkup(mistakes, ["sensor-stuck", "joint-sign", "obstacle-pose"])


def _followed(scene: ArmScene, trial: Trial) -> tuple[Floats, Floats, Floats, _Forces]:
    """Times (N,), encoders (N, D), contacts (N, S), and the force of each touch that has one."""
    readings, times, encoders, contacts, forces = Readings(scene), [], [], [], []
    for samples in trial.batches(_RATE):
        readings.observe(samples)
        if readings.start is not None:
            times.append(samples.t)
            encoders.append(readings.unwrapped)
            contacts.append(readings.contacts)
            forces.append(samples.newest(TOUCH_FORCE))
    shapes = (-1, len(scene.space.names)), (-1, len(scene.sensors))
    return np.array(times), np.reshape(encoders, shapes[0]), np.reshape(contacts, shapes[1]), forces


def _stuck_sensors(scene: ArmScene, times: Floats, encoders: Floats, contacts: Floats) -> list[int]:
    """Those that keep firing while they come and go from the obstacles."""
    stuck = []
    for sensor, column in enumerate(contacts.T):
        is_read = np.isfinite(column)
        is_on = np.convolve(np.r_[0, column[is_read], 0], np.ones(3), "valid") >= 2
        for start, end in spans_of(times[is_read], is_on) if is_read.any() else ():
            if end - start > _STUCK_SHARE * np.ptp(times):
                states = encoders[(times >= start) & (times <= end) & (column == 1)]
                records = [
                    Record(state, sensor, True) for state in states[:: 1 + len(states) // 60]
                ]
                gaps = Gaps(geometry := Geometry(scene), records)(np.zeros(geometry.size))[0]
                if np.ptp(gaps) > _STUCK_TRAVEL:
                    stuck.append(sensor)
    return stuck


def _touches(
    scene: ArmScene,
    ignored: list[int],
    times: Floats,
    encoders: Floats,
    contacts: Floats,
    forces: _Forces,
) -> list[Record]:
    history, contacts = History(scene), contacts.copy()
    contacts[:, ignored] = np.nan
    for t, state, felt, force in zip(times.tolist(), encoders, contacts, forces, strict=True):
        history.follow(t, state, felt, None if ignored else force)
    return history.records()


def _sensor_stuck(scene: ArmScene, stuck: list[int]) -> Mistake:
    names = [plain_name(scene.sensors[sensor]) for sensor in stuck]
    return Mistake(
        "sensor-stuck",
        f"{listed([f'contact_{name}' for name in names])} keeps firing while it moves towards the "
        "obstacles and away. Check its wiring and its threshold, or leave it out.",
        (Binding(name=SENSORS, columns=tuple(names), dead=tuple(range(len(names)))),),
    )


def _load_stuck() -> Mistake:
    return Mistake(
        "sensor-stuck",
        "The wrench or the torques keep showing a load while the arm moves towards the obstacles "
        "and away. Check their units, that a wrench is along the axes of the first sensor's link, "
        "and that torques are the external ones, without the arm's own weight.",
    )


def _joint_sign(scene: ArmScene, joint: int) -> Mistake:
    name = scene.space.names[joint]
    return Mistake(
        "joint-sign",
        f"The encoder of {name} counts the other way than the URDF's axis. Reverse its sign.",
        (Binding(name=JOINTS, columns=(plain_name(name),), sign=-1.0),),
    )


def _unexplained() -> Mistake:
    return Mistake(
        UNEXPLAINED,
        "No offsets explain the touches, and no mistake that Palpate knows does. Check the robot's "
        "base, the obstacles, and which sensor is which.",
    )
