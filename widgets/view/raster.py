"""Draws a picture without OpenGL: for exports, and for a screen that has no graphics card."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QColor, QImage

from scenes.arrays import Integers
from scenes.compiled import inner, kernel
from widgets.view.geometry import Triangles, polyline, rgba
from widgets.view.models import Singles, kept
from widgets.view.painter import DEPTH_USE, Picture
from widgets.view.viewpoint import NEAREST, Viewpoint

_FINE = 2  # samples along a pixel's side
_BAND = 16  # rows of samples that are drawn at a time, so that they stay in the cache
_BANDS_IN_A_SHARE = 9
_RED_AND_BLUE, _GREEN, _OPAQUE = 0xFF00FF, 0xFF00, 0xFF000000

_THREADS = min(os.cpu_count() or 1, 4)
_HELPERS = ThreadPoolExecutor(_THREADS, "palpate-raster")
# A plan's columns. The values are nearness, red, green, blue and alpha, at the top corner.
_TOP_X, _TOP_Y, _KNEE_X, _KNEE_Y, _BOTTOM_Y, _LONG, _UPPER, _LOWER = range(8)
_VALUES, _ACROSS, _DOWN, _CAN_BE_HIDDEN, _HIDES, _PLAN = 8, 13, 18, 23, 24, 25
_STIR = np.uint64(0x9E3779B97F4A7C15)  # odd, and with its bits well spread

Words = NDArray[np.uint32]
Digests = NDArray[np.uint64]


class Rasteriser:
    """It keeps its image, and draws only those bands anew whose triangles have changed."""

    def __init__(self) -> None:
        self._image, self._look = QImage(), object()
        self._digests: Digests = np.zeros(0, np.uint64)

    def draw(
        self, picture: Picture, viewpoint: Viewpoint, size: tuple[int, int], sky: str
    ) -> QImage:
        """The next call draws into the same image."""
        plans = _plans_of(picture, viewpoint, size)
        starts, members, digests = _in_bands(plans, math.ceil(_FINE * size[1] / _BAND))
        if self._look != (size, sky):
            self._image, self._look = QImage(*size, QImage.Format.Format_RGB32), (size, sky)
            self._digests = ~digests
        changed, self._digests = np.flatnonzero(digests != self._digests), digests
        pixels = np.frombuffer(self._image.bits(), np.uint32).reshape(size[::-1])
        render = partial(_render, pixels, plans, starts, members, QColor(sky).rgb())
        # Whoever is free takes the next share, so that a busy core holds up no frame.
        shares = iter(np.array_split(changed, 1 + len(changed) // _BANDS_IN_A_SHARE))

        def work() -> None:
            for bands in shares:
                render(bands)

        helpers = [_HELPERS.submit(work) for _ in range(1, _THREADS)]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return self._image


def warm_up() -> None:
    picture = Picture(marks=[polyline(np.eye(2), 1.0, rgba("white"))])
    Rasteriser().draw(picture, Viewpoint(np.zeros(3), 1.0), (2, 2), "black")


def _plans_of(picture: Picture, viewpoint: Viewpoint, size: tuple[int, int]) -> Singles:
    """(T, _PLAN) in drawing order, of the triangles that can show."""
    view_T_world, per_distance = np.eye(4), viewpoint.per_distance(size)
    view_T_world[:3] = np.column_stack([viewpoint.axes, -viewpoint.axes @ viewpoint.centre])
    lens = _FINE / viewpoint.pixel(size), per_distance, _FINE * size[0], _FINE * size[1]
    pieces = []
    for layer, depth_use in zip(picture.layers, DEPTH_USE, strict=True):
        for piece in kept(layer):
            seen = piece.seen(view_T_world)
            if len(seen) and seen[..., 2].max() * per_distance > NEAREST:
                seen = _cut_at(seen, NEAREST / per_distance)
            pieces.append((seen, depth_use))
    plans, count = np.empty((sum(len(seen) for seen, _ in pieces), _PLAN), np.float32), 0
    for seen, depth_use in pieces:
        count += _plan(plans[count:], seen, *lens, *depth_use)
    return plans[:count]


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
def _plan(
    plans: Singles,
    seen: Triangles,
    scale: float,
    per_distance: float,
    width: int,
    height: int,
    can_be_hidden: bool,
    hides: bool,
) -> int:
    """Fills the first `plans`, and returns how many: each triangle's corners from the top down,
    its edges' slopes and its values. It turns `seen` into columns, rows and nearness, in samples.
    """
    count = 0
    for index in range(len(seen)):
        for corner in range(3):
            size = scale / (1 - seen[index, corner, 2] * per_distance)
            seen[index, corner, 0] = width / 2 + size * seen[index, corner, 0]
            seen[index, corner, 1] = height / 2 - size * seen[index, corner, 1]
            seen[index, corner, 2] *= size
        if _plan_one(plans, count, seen, index, width, height):
            plans[count, _CAN_BE_HIDDEN], plans[count, _HIDES] = can_be_hidden, hides
            count += 1
    return count


@inner
def _plan_one(
    plans: Singles, row: int, seen: Triangles, index: int, width: int, height: int
) -> bool:
    """False if it lies beside the picture, or between two of its rows or columns."""
    own, plan, a, b, c = seen[index], plans[row], 0, 1, 2
    a, b = (a, b) if own[a, 1] <= own[b, 1] else (b, a)
    b, c = (b, c) if own[b, 1] <= own[c, 1] else (c, b)
    a, b = (a, b) if own[a, 1] <= own[b, 1] else (b, a)
    left, right = min(own[a, 0], own[b, 0], own[c, 0]), max(own[a, 0], own[b, 0], own[c, 0])
    has_rows = _first_from(own[a, 1]) < min(_first_from(own[c, 1]), height)
    has_columns = _first_from(left) < min(_first_from(right), width)
    bx, by = own[b, 0] - own[a, 0], own[b, 1] - own[a, 1]
    cx, cy = own[c, 0] - own[a, 0], own[c, 1] - own[a, 1]
    area = bx * cy - cx * by
    if not (has_rows and has_columns and abs(area) > 1e-9):
        return False
    plan[_TOP_X], plan[_TOP_Y], plan[_BOTTOM_Y] = own[a, 0], own[a, 1], own[c, 1]
    plan[_KNEE_X], plan[_KNEE_Y] = own[b, 0], own[b, 1]
    plan[_LONG], plan[_UPPER] = cx / cy, bx / by
    plan[_LOWER] = (own[c, 0] - own[b, 0]) / (own[c, 1] - own[b, 1])
    for k in range(5):
        to_b, to_c = own[b, 2 + k] - own[a, 2 + k], own[c, 2 + k] - own[a, 2 + k]
        plan[_VALUES + k] = own[a, 2 + k]
        plan[_ACROSS + k] = (to_b * cy - to_c * by) / area
        plan[_DOWN + k] = (to_c * bx - to_b * cx) / area
    return True


@kernel
def _in_bands(plans: Singles, bands: int) -> tuple[Integers, Integers, Digests]:
    """Band k's triangles are `members[starts[k] : starts[k + 1]]`. Its digest is of their plans."""
    starts, digests = np.empty(bands + 1, np.int64), np.empty(bands, np.uint64)
    filled, words = np.empty(bands, np.int64), plans.view(np.uint32)
    for band in range(bands):
        filled[band] = digests[band] = 0
    for index in range(len(plans)):
        for band in _bands_of(plans, index, bands):
            filled[band] += 1
    starts[0] = 0
    for band in range(bands):
        starts[band + 1], filled[band] = starts[band] + filled[band], starts[band]
    members = np.empty(starts[bands], np.int64)
    for index in range(len(plans)):
        digest = _STIR
        for column in range(_PLAN):
            digest = (digest ^ words[index, column]) * _STIR
        for band in _bands_of(plans, index, bands):
            members[filled[band]] = index
            filled[band] += 1
            digests[band] = (digests[band] ^ digest) * _STIR
    return starts, members, digests


@inner
def _bands_of(plans: Singles, index: int, bands: int) -> range:
    top, bottom = _first_from(plans[index, _TOP_Y]), _first_from(plans[index, _BOTTOM_Y])
    return range(top // _BAND, min((bottom - 1) // _BAND + 1, bands))


@kernel
def _render(
    pixels: Words, plans: Singles, starts: Integers, members: Integers, sky: int, bands: Integers
) -> None:
    samples = np.empty((_BAND, _FINE * pixels.shape[1]), np.uint32)
    nearness = np.empty((_BAND, _FINE * pixels.shape[1]), np.float32)
    for band in bands:
        own = members[starts[band] : starts[band + 1]]
        _render_band(pixels, samples, nearness, plans, own, sky, band * _BAND)


@inner
def _render_band(
    pixels: Words,
    samples: Words,
    nearness: Singles,
    plans: Singles,
    members: Integers,
    sky: int,
    first: int,
) -> None:
    for row in range(_BAND):
        _clear(samples[row], nearness[row], sky)
    for index in members:
        plan = plans[index]
        top, bottom = _first_from(plan[_TOP_Y]), _first_from(plan[_BOTTOM_Y])
        for row in range(max(top, first), min(bottom, first + _BAND)):
            _fill_row(samples[row - first], nearness[row - first], row + 0.5, plan)
    for row in range(min(_BAND // _FINE, len(pixels) - first // _FINE)):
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
def _fill_row(samples: Words, nearness: Singles, y: float, plan: Singles) -> None:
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
    can_be_hidden, hides = plan[_CAN_BE_HIDDEN] > 0, plan[_HIDES] > 0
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
