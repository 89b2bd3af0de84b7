"""Pushing, vectorised over particles."""

import math

import numpy as np

from scenes.planar.boundary import SLACK
from scenes.planar.hand_contacts import GRAZE, LEADING_PLAY
from scenes.planar.limit_surface import SWEEPS, TOLERANCE
from scenes.planar.poses import compose, invert, rotate, transform
from scenes.planar.pushing import LEAD, LONGEST_STEP
from scenes.spaces import wrap
from tests.oracles.geometry import cross, first_wall, second_wall


def solve_contacts(points, normals, gaps, pusher_steps, is_near, mechanics):
    """From contacts (N, K, ...) in the objects' frames: steps (N, 3) and loads (N, K, 2)."""
    tangents, arms = normals[..., ::-1] * [-1, 1], points - mechanics[:, None, 2:]
    along = np.concatenate([normals, cross(arms, normals)[..., None]], axis=-1)
    across = np.concatenate([tangents, cross(arms, tangents)[..., None]], axis=-1)
    friction, radius = mechanics[:, 0], mechanics[:, 1]
    mobility = np.c_[np.ones((len(radius), 2)), radius**-2]
    nn, nt, tt = (
        (a * mobility[:, None] * b).sum(axis=-1)
        for a, b in ((along, along), (along, across), (across, across))
    )
    free_gaps = np.where(is_near, gaps, 1.0) - (pusher_steps * normals).sum(axis=-1)
    free_slips = -(pusher_steps * tangents).sum(axis=-1)
    step, loads = np.zeros((len(radius), 3)), np.zeros((*gaps.shape, 2))
    is_open = np.ones(len(radius), bool)
    for _ in range(SWEEPS):
        before = step.copy()
        for k in np.flatnonzero(is_near.any(axis=0)):
            old, a, b, c = loads[:, k].copy(), nn[:, k], nt[:, k], tt[:, k]
            gap = free_gaps[:, k] + (step * along[:, k]).sum(axis=1) - a * old[:, 0] - b * old[:, 1]
            slip = free_slips[:, k] + (step * across[:, k]).sum(axis=1)
            slip -= b * old[:, 0] + c * old[:, 1]
            stuck = np.c_[b * slip - c * gap, b * gap - a * slip] / (a * c - b * b)[:, None]
            ratio = np.where(stuck[:, 1] > 0, friction, -friction)
            sliding = (-gap / (a + ratio * b))[:, None] * np.c_[np.ones_like(ratio), ratio]
            new = np.where((abs(stuck[:, 1]) <= friction * stuck[:, 0])[:, None], stuck, sliding)
            loads[:, k] = np.where(is_open[:, None], new * (gap < 0)[:, None], old)
            change = loads[:, k] - old
            step += mobility * (change[:, :1] * along[:, k] + change[:, 1:] * across[:, k])
        is_open &= (abs(step - before) / np.sqrt(mobility)).sum(axis=1) >= TOLERANCE
        if not is_open.any():
            break
    return step, loads[..., :1] * normals + loads[..., 1:] * tangents


def advance(poses, steps, mechanics):
    centres = np.c_[mechanics[:, 2:], np.zeros(len(poses))]
    return compose(compose(compose(poses, centres), steps), -centres)


def both_walls(boundary, points):
    """Distances (N, 2K) and outward normals (N, 2K, 2), each point's two side by side."""
    first = first_wall(boundary, points)
    second = second_wall(boundary, points, first[1])
    distances, normals = (np.stack(pair, axis=2) for pair in zip(first, second, strict=True))
    return distances.reshape(len(points), 2 * points.shape[1]), normals.reshape(
        len(points), 2 * points.shape[1], 2
    )


def leads(body, directions):
    """Whether each convex corner, listed twice, is foremost along its direction (N, 2K, 2)."""
    edges = body.edges[body.edges[:, 9] > 0].repeat(2, axis=0)
    after, before = edges[:, 2:4], rotate(-edges[:, 9], edges[:, 2:4])
    ahead = np.maximum((directions * after).sum(axis=-1), -(directions * before).sum(axis=-1))
    return ahead <= LEADING_PLAY


def step_count(travel):
    return max(math.ceil(travel / LONGEST_STEP - 1e-6), 1)


def push_with_hand(shape, hand, poses, mechanics, start, end):
    run = np.r_[end[:2] - start[:2], wrap(end[2] - start[2])]
    travel = np.hypot(*run[:2]) + abs(run[2]) * hand.extent
    count = step_count(travel)
    reach = LEAD + travel / count
    corners, knuckles = (body.edges[body.edges[:, 9] > 0, :2] for body in (shape, hand))
    for index in range(count):
        now, later = start + run * index / count, start + run * (index + 1) / count
        hand_T_objects = compose(invert(now), poses)[:, None]
        own = np.broadcast_to(corners, (len(poses), *corners.shape))
        others = transform(invert(hand_T_objects), knuckles)
        own_gaps, own_normals = both_walls(hand, transform(hand_T_objects, own))
        other_gaps, other_normals = both_walls(shape, others)
        points = np.concatenate([own, others], axis=1).repeat(2, axis=1)
        inward = rotate(-hand_T_objects[..., 2], own_normals)
        normals = np.concatenate([inward, -other_normals], axis=1)
        gaps = np.concatenate([own_gaps, other_gaps], axis=1).clip(-SLACK)
        moved = transform(compose(invert(poses), later)[:, None], transform(hand_T_objects, points))
        towards_object = rotate(hand_T_objects[..., 2], -other_normals)
        is_leading = np.c_[leads(shape, -inward), leads(hand, towards_object)]
        is_near = (gaps < reach) & (is_leading | (gaps < -GRAZE))
        steps, _ = solve_contacts(points, normals, gaps, moved - points, is_near, mechanics)
        poses = advance(poses, steps, mechanics)
    return poses


def push_with_probes(shape, radii, poses, mechanics, starts, ends):
    count = step_count(np.linalg.norm(ends - starts, axis=1).max(initial=0))
    run, total = (ends - starts) / count, np.zeros((len(poses), len(starts), 2))
    for index in range(count):
        tips = transform(invert(poses)[:, None], starts + index * run)
        distances, outward = both_walls(shape, tips)
        gaps = distances - radii.repeat(2, axis=-1)
        points = tips.repeat(2, axis=1) - distances.clip(max=1)[..., None] * outward
        runs = rotate(-poses[:, None, 2], run).repeat(2, axis=1)
        steps, loads = solve_contacts(points, -outward, gaps, runs, gaps < SLACK, mechanics)
        total -= rotate(poses[:, None, 2], loads[:, 0::2] + loads[:, 1::2])
        poses = advance(poses, steps, mechanics)
    return poses, total
