"""Land on the globe: which parts lie together, and how they are flattened.

Points are unit vectors throughout, so the antimeridian and the poles are no special case.
"""

from collections.abc import Sequence
from typing import Final

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from engine.core.axes import Array, Integers

EARTH_RADIUS_KM: Final = 6371.0
_GRID_STEPS: Final = 8
"""Points are thinned to a grid this much finer than the gap that is sought."""


def unit_vectors(degrees: Array) -> Array:
    """(point, xyz) from (point, longitude and latitude)."""
    longitude, latitude = np.radians(degrees).T
    around = np.cos(latitude)
    return np.column_stack(
        [around * np.cos(longitude), around * np.sin(longitude), np.sin(latitude)]
    )


def centre_of(points: Array) -> Array:
    """The middle of their bounding box, which unlike their mean is not drawn to a ragged coast."""
    middle: Array = points.min(axis=0) + points.max(axis=0)
    return middle / np.linalg.norm(middle)


def width_km(points: Array) -> float:
    """About the distance between the two that are furthest apart."""
    return EARTH_RADIUS_KM * float(np.linalg.norm(np.ptp(points, axis=0)))


def equal_area(points: Array, centre: Array) -> Array:
    """Lambert's azimuthal equal-area projection: (point, km east and km south of `centre`).

    (x, y) = R √(2 / (1 + p·c)) (p·east, p·south)
    """
    longitude = np.arctan2(centre[1], centre[0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    stretch = EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(1 + points @ centre, 1e-9))
    flat: Array = stretch[:, None] * (points @ np.column_stack([east, np.cross(east, centre)]))
    return flat


def linked_groups(outlines: Sequence[Array], gap_km: float) -> Integers:
    """A group's number for each outline. No hop within a group is much longer than the gap."""
    gap, count = gap_km / EARTH_RADIUS_KM, len(outlines)
    outlines = [_filled_in(each, gap / _GRID_STEPS) for each in outlines]
    owners = np.repeat(np.arange(count), list(map(len, outlines)))
    snapped = np.round(np.concatenate(outlines) * _GRID_STEPS / gap).astype(np.int64)
    cells, cell_of = np.unique(snapped, axis=0, return_inverse=True)
    near = count + KDTree(cells).query_pairs(_GRID_STEPS, output_type="ndarray")
    starts, ends = np.append(owners, near[:, 0]), np.append(count + cell_of, near[:, 1])
    links = coo_array((np.ones(len(starts)), (starts, ends)), shape=(count + len(cells),) * 2)
    groups: Integers = connected_components(links, directed=False)[1][:count]
    return groups


def _filled_in(line: Array, step: float) -> Array:
    """With points along its long edges too, where a neighbour may touch it."""
    along = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
    places = np.arange(0, along[-1] + step, step)
    return np.column_stack([np.interp(places, along, axis) for axis in line.T])
