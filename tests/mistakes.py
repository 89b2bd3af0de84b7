"""Puts a lab's mistakes into a clean scene and trial. Each returns the two as they then are."""

from dataclasses import replace

import numpy as np

from scenes import Stream
from scenes.planar.outline import Outline
from scenes.planar.poses import compose, rotate, transform


def _changed(trial, name, change, delay=0.0):
    stream = trial.streams[name]
    changed = Stream(stream.times + delay, change(stream.values.copy()), stream.names)
    return replace(trial, streams={**trial.streams, name: changed})


def turn_force(scene, trial, degrees, probes=(0,)):
    for probe in probes:
        trial = _changed(trial, f"force{probe}", lambda f: rotate(np.radians(degrees), f))
    return scene, trial


def mirror_force(scene, trial):
    return scene, _changed(trial, "force0", lambda force: force * [1, -1])


def offset_force(scene, trial, offset):
    return scene, _changed(trial, "force0", lambda force: force + offset)


def move_camera(scene, trial, x, y, degrees):
    frame = np.array([x, y, np.radians(degrees)])
    return scene, _changed(trial, "camera", lambda poses: compose(frame, poses))


def delay_camera(scene, trial, seconds):
    return scene, _changed(trial, "camera", lambda poses: poses, seconds)


def move_outline(scene, trial, x, y, degrees=0):
    corners = transform(np.array([x, y, np.radians(degrees)]), scene.outline.vertices)
    return replace(scene, outline=Outline.from_points(corners)), trial


def scale_outline(scene, trial, factor):
    return replace(scene, outline=Outline.from_points(factor * scene.outline.vertices)), trial


def set_radius(scene, trial, radius):
    return replace(scene, probes=tuple(replace(p, radius=radius) for p in scene.probes)), trial


def reorder_taxels(scene, trial, order):
    return scene, _changed(trial, "taxels", lambda readings: readings[:, order(readings.shape[1])])


def _held(column, value):
    def change(readings):
        readings[:, column] = value
        return readings

    return change


def hold_taxel(scene, trial, taxel, value):
    return scene, _changed(trial, "taxels", _held(taxel, value))


def stick_sensor(scene, trial, sensor):
    return scene, _changed(trial, "sensors", _held(sensor, 1))


def flip_joint(scene, trial, joint):
    signs = np.where(np.arange(len(scene.space.names)) == joint, -1, 1)
    return scene, _changed(trial, "joints", lambda joints: joints * signs)
