"""The contact manifold of a polygon, in closed form (Koval and others, section V-D).

A site is a piece of the pusher's surface: a flat segment with one normal, or a point with a fan
of normals and a radius (a link's corner, a round probe). At a fixed object angle, the positions
that touch a site form segments and arcs, one for each feature of the object that can face it.
"""

import math

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.compiled import inner, kernel
from scenes.planar.boundary import LENGTH, TANGENT_X, TANGENT_Y, TURNING, Boundary, X, Y
from scenes.planar.scene import Hand

# Columns of a site table. Its outward normals run anticlockwise from FIRST_NORMAL through FAN.
START_X, START_Y, END_X, END_Y, FIRST_NORMAL, FAN, RADIUS = range(7)
_TURN = 2 * math.pi


def hand_sites(hand: Hand) -> Floats:
    """(S, 7): one site for each taxel, in order, then one for each convex corner of the links."""
    normals = hand.taxel_normals
    angles = np.arctan2(normals[:, 1], normals[:, 0])
    flats = np.c_[hand.taxels.reshape(-1, 4), angles, np.zeros((len(angles), 2))]
    edges = hand.boundary.edges[hand.boundary.edges[:, TURNING] > 1e-3]
    first = np.arctan2(-edges[:, TANGENT_X], edges[:, TANGENT_Y]) - edges[:, TURNING]
    corners = np.c_[edges[:, :2], edges[:, :2], first, edges[:, TURNING], np.zeros(len(edges))]
    return np.concatenate([flats, corners])


def probe_site(centre: Floats, radius: float, facing: float, half_fan: float) -> Floats:
    """(7,): the part of a round probe whose normal is within `half_fan` of `facing`."""
    return np.array([*centre, *centre, facing - half_fan, 2 * half_fan, radius])


@inner
def _face_lengths(
    lead: float, turning: float, length: float, flat: float, fan: float, radius: float
) -> tuple[float, float]:
    """Face lengths of an edge, whose inward normal is `lead` into the fan, and of its start."""
    along_edge = length if lead < fan else 0.0
    if turning <= 0:
        return along_edge, 0.0
    if fan == 0:
        return along_edge, flat if lead < turning else 0.0
    swept = max(0.0, min(lead, fan) - max(lead - turning, 0.0))
    swept += max(0.0, fan - (lead - turning + _TURN))  # the corner's normals may straddle zero
    return along_edge, radius * swept


@kernel
def contact_poses(
    shape: Boundary, sites: Floats, chosen: Integers, angles: Floats, shares: Floats
) -> tuple[Floats, Floats, Floats]:
    """Place the object at each angle against the chosen site, `shares` of the way along its faces.

    Returns poses (N, 3) in the sites' frame, the faces' total length (0 if there are none), and
    the angle of the site's normal at the contact. The object may overlap the pusher elsewhere.
    """
    edges = shape.edges
    inward = np.empty(len(edges))
    for k in range(len(edges)):
        inward[k] = math.atan2(edges[k, TANGENT_X], -edges[k, TANGENT_Y]) % _TURN
    poses, lengths, normals = (
        np.zeros((len(angles), 3)),
        np.zeros(len(angles)),
        np.zeros(len(angles)),
    )
    leads, faces = np.empty(len(edges)), np.empty((len(edges), 2))
    for i in range(len(angles)):
        site = sites[chosen[i]]
        run_x, run_y = site[END_X] - site[START_X], site[END_Y] - site[START_Y]
        flat, fan, radius = math.hypot(run_x, run_y), site[FAN], site[RADIUS]
        first = (site[FIRST_NORMAL] - angles[i]) % _TURN
        total = 0.0
        for k in range(len(edges)):
            leads[k] = inward[k] - first + (_TURN if inward[k] < first else 0.0)
            faces[k, 0], faces[k, 1] = _face_lengths(
                leads[k], edges[k, TURNING], edges[k, LENGTH], flat, fan, radius
            )
            total += faces[k, 0] + faces[k, 1]
        poses[i, 2], lengths[i] = angles[i], total
        if total == 0:
            continue
        k, left = 0, shares[i] * total * (1 - 1e-12)
        while left >= faces[k, 0] + faces[k, 1]:
            left -= faces[k, 0] + faces[k, 1]
            k += 1
        x, y, site_x, site_y = edges[k, X], edges[k, Y], site[START_X], site[START_Y]
        normal = site[FIRST_NORMAL]
        if left < faces[k, 0]:
            x, y = x + left * edges[k, TANGENT_X], y + left * edges[k, TANGENT_Y]
            normal += leads[k]
        elif fan == 0:
            share = (left - faces[k, 0]) / flat
            site_x, site_y = site_x + share * run_x, site_y + share * run_y
        else:
            offset = max(leads[k] - edges[k, TURNING], 0.0) + (left - faces[k, 0]) / radius
            if offset > min(leads[k], fan):  # on the part beyond zero
                offset += _TURN - edges[k, TURNING] + leads[k] - min(leads[k], fan)
            normal += offset
        cos, sin = math.cos(angles[i]), math.sin(angles[i])
        poses[i, 0] = site_x + radius * math.cos(normal) - (cos * x - sin * y)
        poses[i, 1] = site_y + radius * math.sin(normal) - (sin * x + cos * y)
        normals[i] = normal
    return poses, lengths, normals
