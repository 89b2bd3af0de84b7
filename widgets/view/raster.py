"""Draws a picture without OpenGL: for exports, and for a screen that has no graphics card."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QColor, QImage

from scenes.arrays import Flags
from scenes.compiled import inner, kernel
from widgets.view.geometry import NOTHING, Triangles
from widgets.view.painter import DEPTH_USE, Picture
from widgets.view.viewpoint import NEAREST, Viewpoint

_FINE = 2  # samples along a pixel's side
_BAND = 16  # rows of samples that are drawn at a time, so that they stay in the cache
_RED_AND_BLUE, _GREEN, _OPAQUE = 0xFF00FF, 0xFF00, 0xFF000000

_THREADS = min(os.cpu_count() or 1, 4)
_HELPERS = ThreadPoolExecutor(_THREADS, "palpate-raster")
# A plan's columns. The values are nearness, red, green, blue and alpha, at the top corner.
_TOP_X, _TOP_Y, _KNEE_X, _KNEE_Y, _BOTTOM_Y, _LONG, _UPPER, _LOWER = range(8)
_VALUES, _ACROSS, _DOWN, _PLAN = 8, 13, 18, 23

Words = NDArray[np.uint32]
Singles = NDArray[np.float32]


def rasterise(picture: Picture, viewpoint: Viewpoint, size: tuple[int, int], sky: str) -> QImage:
    image = QImage(*size, QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.bits(), np.uint32).reshape(size[::-1])
    parts = [_on_screen(part, viewpoint, size) for part in picture.parts]
    depth_use = np.repeat(DEPTH_USE, [len(part) for part in parts], axis=0)
    render = partial(_render, pixels, _planned(np.concatenate(parts)), depth_use, QColor(sky).rgb())
    others = [_HELPERS.submit(render, turn, _THREADS) for turn in range(1, _THREADS)]
    render(0, _THREADS)
    for other in others:
        other.result()
    return image


def warm_up() -> None:
    rasterise(Picture(NOTHING, NOTHING, NOTHING), Viewpoint(np.zeros(3), 1.0), (2, 2), "black")


def _on_screen(triangles: Triangles, viewpoint: Viewpoint, size: tuple[int, int]) -> Triangles:
    """Each corner as column, row and nearness, in samples, with its colour."""
    seen, per_distance = triangles.copy(), viewpoint.per_distance(size)
    points = triangles.reshape(-1, 7)[:, :3] - viewpoint.centre.astype(np.float32)
    seen.reshape(-1, 7)[:, :3] = points @ viewpoint.axes.T.astype(np.float32)
    if per_distance and len(seen) and seen[..., 2].max() > (limit := NEAREST / per_distance):
        seen = _cut_at(seen, limit)
    scale = _FINE / viewpoint.pixel(size) / (1 - seen[..., 2] * np.float32(per_distance))
    seen[..., 0] = _FINE * size[0] / 2 + scale * seen[..., 0]
    seen[..., 1] = _FINE * size[1] / 2 - scale * seen[..., 1]
    seen[..., 2] *= scale
    return seen


def _cut_at(triangles: Triangles, limit: float) -> Triangles:
    """The parts whose z is below the limit, in the same order."""
    is_near = triangles[..., 2] > limit
    counts = is_near.sum(axis=1)
    cut = np.flatnonzero((counts == 1) | (counts == 2))
    lone = (is_near[cut] == (counts[cut] == 1)[:, None]).argmax(axis=1)
    a, b, c = (triangles[cut, (lone + k) % 3] for k in range(3))
    ab, ac = (a + (limit - a[:, 2:3]) / (p[:, 2:3] - a[:, 2:3]) * (p - a) for p in (b, c))
    pieces = np.zeros((len(triangles), 2, 3, 7), np.float32)
    pieces[:, 0] = triangles
    is_tip_lost = (counts[cut] == 1)[:, None, None]
    pieces[cut, 0] = np.where(is_tip_lost, np.stack([ab, b, c], 1), np.stack([a, ab, ac], 1))
    pieces[cut, 1] = np.stack([ab, c, ac], 1)
    return np.asarray(pieces[np.c_[counts < 3, counts == 1]])


@kernel
def _planned(triangles: Singles) -> Singles:
    """(T, _PLAN) each one's corners from the top down, its edges' slopes and its values."""
    plans = np.zeros((len(triangles), _PLAN), np.float32)
    for index in range(len(triangles)):
        own, plan, a, b, c = triangles[index], plans[index], 0, 1, 2
        a, b = (a, b) if own[a, 1] <= own[b, 1] else (b, a)
        b, c = (b, c) if own[b, 1] <= own[c, 1] else (c, b)
        a, b = (a, b) if own[a, 1] <= own[b, 1] else (b, a)
        bx = own[b, 0] - own[a, 0]
        by = own[b, 1] - own[a, 1]
        cx = own[c, 0] - own[a, 0]
        cy = own[c, 1] - own[a, 1]
        area = bx * cy - cx * by
        if abs(area) > 1e-9:
            plan[_TOP_X], plan[_TOP_Y], plan[_BOTTOM_Y] = own[a, 0], own[a, 1], own[c, 1]
            plan[_KNEE_X], plan[_KNEE_Y] = own[b, 0], own[b, 1]
            plan[_LONG], plan[_UPPER] = cx / cy, bx / by
            plan[_LOWER] = (own[c, 0] - own[b, 0]) / (own[c, 1] - own[b, 1])
            for k in range(5):
                to_b, to_c = own[b, 2 + k] - own[a, 2 + k], own[c, 2 + k] - own[a, 2 + k]
                plan[_VALUES + k] = own[a, 2 + k]
                plan[_ACROSS + k] = (to_b * cy - to_c * by) / area
                plan[_DOWN + k] = (to_c * bx - to_b * cx) / area
    return plans


@kernel
def _render(
    pixels: Words, plans: Singles, depth_use: Flags, sky: int, turn: int, turns: int
) -> None:
    """Every `turns`-th band, from the `turn`-th on."""
    height, width = pixels.shape
    samples = np.empty((_BAND, _FINE * width), np.uint32)
    nearness = np.empty((_BAND, _FINE * width), np.float32)
    tops, bottoms = np.empty(len(plans), np.int32), np.empty(len(plans), np.int32)
    for index in range(len(plans)):
        tops[index] = _first_from(plans[index, _TOP_Y])
        bottoms[index] = _first_from(plans[index, _BOTTOM_Y])
    for first in range(turn * _BAND, _FINE * height, turns * _BAND):
        for row in range(_BAND):
            _clear(samples[row], nearness[row], sky)
        for index in range(len(plans)):
            for row in range(max(tops[index], first), min(bottoms[index], first + _BAND)):
                _fill_row(
                    samples[row - first],
                    nearness[row - first],
                    row + 0.5,
                    plans[index],
                    depth_use[index],
                )
        for row in range(min(_BAND // _FINE, height - first // _FINE)):
            _average(pixels[first // _FINE + row], samples[2 * row], samples[2 * row + 1])


@inner
def _clear(samples: Words, nearness: Singles, sky: int) -> None:
    for k in range(len(samples)):
        samples[k], nearness[k] = sky, -1e30


@inner
def _first_from(place: float) -> int:
    """The first sample whose middle lies at or beyond it; 0 for NaN."""
    return int(min(place, 1e6) + 0.499999) if place > 0 else 0


@inner
def _fill_row(samples: Words, nearness: Singles, y: float, plan: Singles, depth_use: Flags) -> None:
    """The simpler cases have loops of their own, which the compiler turns into vector code."""
    dy = y - plan[_TOP_Y]
    one, other = plan[_TOP_X] + dy * plan[_LONG], plan[_TOP_X] + dy * plan[_UPPER]
    if y >= plan[_KNEE_Y]:
        other = plan[_KNEE_X] + (y - plan[_KNEE_Y]) * plan[_LOWER]
    start, end = _first_from(min(one, other)), min(_first_from(max(one, other)), len(samples))
    if start >= end:
        return
    span, depths, dx = samples[start:end], nearness[start:end], start + 0.5 - plan[_TOP_X]
    near, to_near = _along(plan, 0, dx, dy)
    red, to_red = _along(plan, 1, dx, dy)
    green, to_green = _along(plan, 2, dx, dy)
    blue, to_blue = _along(plan, 3, dx, dy)
    alpha, to_alpha = _along(plan, 4, dx, dy)
    ink, is_opaque = _packed(red, green, blue), alpha >= 1 and to_alpha == 0
    can_be_hidden, hides = depth_use[0], depth_use[1]
    if not can_be_hidden and is_opaque:
        for k in range(len(span)):
            span[k] = ink
    elif not can_be_hidden:
        for k in range(len(span)):
            span[k] = _blended(span[k], ink, alpha + _single(k) * to_alpha)
    elif hides and is_opaque and to_red == 0 and to_green == 0 and to_blue == 0:
        for k in range(len(span)):
            own = near + _single(k) * to_near
            span[k], depths[k] = ink if own > depths[k] else span[k], max(own, depths[k])
    else:
        for k in range(len(span)):
            x = _single(k)
            depth = near + x * to_near
            shade = _packed(red + x * to_red, green + x * to_green, blue + x * to_blue)
            span[k] = _blended(span[k], shade, (alpha + x * to_alpha) * _single(depth > depths[k]))
            depths[k] = max(depth, depths[k]) if hides else depths[k]


@inner
def _along(plan: Singles, value: int, dx: float, dy: float) -> tuple[Any, Any]:
    """One of a plan's values at a row's start, and its step from sample to sample."""
    step = plan[_ACROSS + value]
    return np.float32(plan[_VALUES + value] + dx * step + dy * plan[_DOWN + value]), step


@inner
def _single(count: int | bool) -> Any:
    return np.float32(np.int32(count))


@inner
def _packed(red: float, green: float, blue: float) -> int:
    return _level(red, 255) << 16 | _level(green, 255) << 8 | _level(blue, 255)


@inner
def _level(share: float, most: int) -> int:
    level = np.int32(np.float32(most) * np.float32(share) + np.float32(0.5))
    return int(min(max(level, np.int32(0)), np.int32(most)))


@inner
def _blended(under: int, ink: int, alpha: float) -> int:
    """Red and blue share one word, with room for the product between them."""
    weight = _level(alpha, 256)
    rest = 256 - weight
    sides = (under & _RED_AND_BLUE) * rest + (ink & _RED_AND_BLUE) * weight + 0x800080
    middle = (under & _GREEN) * rest + (ink & _GREEN) * weight + 0x8000
    return (sides >> 8 & _RED_AND_BLUE) | (middle >> 8 & _GREEN)


@inner
def _average(pixels: Words, upper: Words, lower: Words) -> None:
    for k in range(len(pixels)):
        a, b, c, d = upper[2 * k], upper[2 * k + 1], lower[2 * k], lower[2 * k + 1]
        sides = (
            (a & _RED_AND_BLUE) + (b & _RED_AND_BLUE) + (c & _RED_AND_BLUE) + (d & _RED_AND_BLUE)
        )
        middle = (a & _GREEN) + (b & _GREEN) + (c & _GREEN) + (d & _GREEN)
        pixels[k] = _OPAQUE | (sides >> 2 & _RED_AND_BLUE) | (middle >> 2 & _GREEN)
