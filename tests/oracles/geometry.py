"""Distances, by testing every edge."""

import numpy as np

from scenes.planar.boundary import SLACK
from scenes.planar.poses import invert, rotate, transform
from scenes.planar.taxels import OVERLAP_SPACING


def cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def edges_of(boundary):
    """Starts, unit tangents, lengths and outward normals."""
    tangents = boundary.edges[:, 2:4]
    return boundary.edges[:, :2], tangents, boundary.edges[:, 4], tangents[:, ::-1] * [1, -1]


def offsets_from_edges(boundary, points):
    starts, tangents, lengths, _ = edges_of(boundary)
    relative = points[..., None, :] - starts
    along = np.einsum("...ek,ek->...e", relative, tangents).clip(0, lengths)
    return relative - along[..., None] * tangents, along


def nearest(boundary, points):
    """Signed distance and its gradient. The sign comes from counting crossings of a ray."""
    starts, tangents, lengths, normals = edges_of(boundary)
    offsets, _ = offsets_from_edges(boundary, points)
    best = np.einsum("...k,...k->...", offsets, offsets).argmin(axis=-1)
    offset = np.take_along_axis(offsets, best[..., None, None], axis=-2)[..., 0, :]
    ends = (starts + tangents * lengths[:, None]).round(12)
    y = points[..., None, 1]
    spans = (starts[:, 1].round(12) > y) != (ends[:, 1] > y)
    is_ahead = (cross(tangents, points[..., None, :] - starts) > 0) == (tangents[:, 1] > 0)
    is_inside = (spans & is_ahead).sum(axis=-1) % 2 == 1
    distance = np.linalg.norm(offset, axis=-1) * np.where(is_inside, -1, 1)
    is_on = abs(distance[..., None]) < 1e-10
    return distance, np.where(
        is_on, normals[best], offset / np.where(is_on, 1, distance[..., None])
    )


def first_wall(boundary, points):
    starts, _, _, normals = edges_of(boundary)
    distance, normal = nearest(boundary, points)
    best = (offsets_from_edges(boundary, points)[0] ** 2).sum(axis=-1).argmin(axis=-1)
    height = ((points - starts[best]) * normals[best]).sum(axis=-1)
    is_behind = distance < 1e-9
    return np.where(is_behind, height, distance), np.where(
        is_behind[..., None], normals[best], normal
    )


def second_wall(boundary, points, first_normals):
    starts, tangents, lengths, normals = edges_of(boundary)
    offsets, along = offsets_from_edges(boundary, points)
    heights = np.einsum("...ek,ek->...e", points[..., None, :] - starts, normals)
    faces = (along > 0) & (along < lengths) & (heights >= 0)
    rises = first_normals @ tangents.T > 0
    neighbours = (
        np.where(rises[..., None], boundary.edges[:, 5:7], boundary.edges[:, 7:9]) - normals
    )
    adjoins = abs(neighbours - first_normals[..., None, :]).sum(axis=-1) < 1e-6
    faces |= adjoins & (along == np.where(rises, 0, lengths))
    distances = np.linalg.norm(offsets, axis=-1)
    faces &= distances <= distances.min(axis=-1, keepdims=True) + SLACK
    heights = np.where(faces & (first_normals @ normals.T < 0.98), heights, np.inf)
    return heights.min(axis=-1), normals[heights.argmin(axis=-1)]


def point_gaps(boundary, poses, points):
    distance, normal = nearest(boundary, transform(invert(poses)[:, None], points))
    return np.concatenate([distance[..., None], rotate(poses[:, None, 2], normal)], axis=-1)


def taxel_gaps(shape, taxels, poses, cap):
    starts, tangents, lengths, _ = edges_of(shape)
    ends = transform(invert(poses)[:, None, None], taxels)
    from_ends = nearest(shape, ends)[0].min(axis=-1)
    a, run = ends[:, :, None, 0], ends[:, :, None, 1] - ends[:, :, None, 0]
    share = (((starts - a) * run).sum(axis=-1) / (run**2).sum(axis=-1)).clip(0, 1)
    from_corners = np.linalg.norm(starts - a - share[..., None] * run, axis=-1).min(axis=-1)
    edges = tangents * lengths[:, None]
    splits_edge = cross(run, starts - a) * cross(run, starts + edges - a) < 0
    splits_taxel = cross(edges, a - starts) * cross(edges, a + run - starts) < 0
    crosses = (splits_edge & splits_taxel).any(axis=-1)
    return np.where(crosses, 0, np.minimum(from_ends, from_corners)).clip(0, cap)


def hand_overlaps(shape, hand, poses):
    skin = np.concatenate(
        [
            start + np.arange(0, length, OVERLAP_SPACING)[:, None] * tangent
            for start, tangent, length, _ in zip(*edges_of(hand), strict=True)
        ]
    )
    in_hand = nearest(hand, transform(poses[:, None], shape.edges[:, :2]))[0]
    in_object = nearest(shape, transform(invert(poses)[:, None], skin))[0]
    return -np.concatenate([in_hand, in_object], axis=1).min(axis=1, initial=0)


def contact_poses(shape, sites, chosen, angles, shares):
    starts, tangents, lengths, normals = edges_of(shape)
    turning, turn = shape.edges[:, 9].clip(0), 2 * np.pi
    site = sites[chosen]
    run, first, fan, radius = site[:, 2:4] - site[:, :2], site[:, 4], site[:, 5:6], site[:, 6:7]
    flat = np.linalg.norm(run, axis=1, keepdims=True)
    lead = (np.arctan2(-normals[:, 1], -normals[:, 0]) + (angles - first)[:, None]) % turn
    low, high = np.maximum(lead - turning, 0), lead - turning + turn
    # Four kinds of face for each edge: the edge, its corner on a flat, and two arcs of the corner.
    faces = np.stack(
        [
            lengths * (lead < fan),
            flat * (fan == 0) * (lead < turning),
            radius * (np.minimum(lead, fan) - low).clip(0),
            radius * (fan - high).clip(0),
        ],
        axis=-1,
    ).reshape(len(site), -1)
    total, rows = faces.sum(axis=1), np.arange(len(site))
    target = shares * total * (1 - 1e-12)
    face = (faces.cumsum(axis=1) > target[:, None]).argmax(axis=1)
    left = target - (faces.cumsum(axis=1) - faces)[rows, face]
    edge, kind = np.divmod(face, 4)
    arc = left / np.maximum(radius[:, 0], 1e-30)
    choices = [lead[rows, edge], 0 * left, low[rows, edge] + arc, high[rows, edge] + arc]
    normal = first + np.choose(kind, choices)
    on_object = starts[edge] + (left * (kind == 0))[:, None] * tangents[edge]
    on_site = site[:, :2] + (left * (kind == 1))[:, None] * run / np.maximum(flat, 1e-30)
    position = on_site + radius * np.c_[np.cos(normal), np.sin(normal)] - rotate(angles, on_object)
    return np.c_[position * (total > 0)[:, None], angles], total, normal * (total > 0)
