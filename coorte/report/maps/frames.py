"""The main frame of a map and its insets, found from the geometry alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Final

import numpy as np
import shapely

from coorte.report.maps.sphere import centre_of, equal_area, linked_groups, width_km
from engine.core.axes import Array

_NEAR_KM: Final = 250
"""Land this near is drawn together: Corsica with France, and Flores with the other Azores."""
_NEAR_SHARE: Final = 0.1
"""So is land within this share of the largest landmass's width, in a very large country."""
_SPECK_KM2: Final = 25
"""Distant rocks this small, such as the Selvagens, are left out unless they are most of an area."""
_MOST_INSETS: Final = 8
_MOST_ENLARGED: Final = 4
"""An inset's scale is at most this many times the main frame's."""

# In units of the main frame's longer side.
_MARGIN: Final = 0.015
_LABEL: Final = 0.05
_NARROWEST_COLUMN: Final = 0.36
_INSETS_IN_A_ROW: Final = 3
_ROW_HEIGHT: Final = 0.24


@dataclass(frozen=True, eq=False)
class Part:
    """One polygon of an area."""

    area: int
    rings: Sequence[Array]
    """Of unit vectors: the outline, and then the holes."""

    def flattened(self, centre: Array) -> shapely.Polygon:
        outline, *holes = (equal_area(ring, centre) for ring in self.rings)
        return shapely.Polygon(outline, holes)

    @cached_property
    def km2(self) -> float:
        return self.flattened(centre_of(self.rings[0])).area


Box = tuple[float, float, float, float]
"""Left, top, width and height."""


@dataclass(frozen=True, eq=False)
class Frame:
    """Parts that lie together, in a projection of their own."""

    parts: Sequence[Part]

    @cached_property
    def points(self) -> Array:
        return np.concatenate([part.rings[0] for part in self.parts])

    @cached_property
    def bounds(self) -> Array:
        """(least and greatest, x and y), in km."""
        flat = equal_area(self.points, centre_of(self.points))
        return np.array([flat.min(axis=0), flat.max(axis=0)])

    @property
    def size(self) -> Array:
        size: Array = np.maximum(self.bounds[1] - self.bounds[0], 1e-6)
        return size

    def polygons(self, middle: Array, scale: float) -> list[shapely.Polygon]:
        """Its parts, centred on a point of the sheet."""
        centre, shift = centre_of(self.points), middle - scale * self.bounds.mean(axis=0)
        flat = [part.flattened(centre) for part in self.parts]
        return list(shapely.transform(flat, lambda points: scale * points + shift))


@dataclass(frozen=True, eq=False)
class Placed:
    frame: Frame
    box: Box
    polygons: list[shapely.Polygon]


def _grouped(parts: Sequence[Part], gap_km: float) -> list[Frame]:
    groups = linked_groups([np.concatenate(part.rings) for part in parts], gap_km)
    return [Frame(list(compress(parts, groups == own))) for own in np.unique(groups)]


def frames_of(parts: Sequence[Part]) -> list[Frame]:
    """The main frame, which has the most areas, and then the insets from north to south."""
    whole = np.bincount([part.area for part in parts], [part.km2 for part in parts])

    def shares(frame: Frame) -> Array:
        """(area,): how much of each lies in the frame."""
        areas, sizes = zip(*((part.area, part.km2) for part in frame.parts), strict=True)
        return np.bincount(areas, sizes, len(whole)) / np.maximum(whole, 1e-12)

    def is_speck(frame: Frame) -> bool:
        return bool(shares(frame) @ whole < _SPECK_KM2 and shares(frame).max() < 0.5)

    widest = max(width_km(frame.points) for frame in _grouped(parts, _NEAR_KM))
    gap = max(_NEAR_KM, _NEAR_SHARE * widest)
    while True:
        groups = _grouped(parts, gap)
        frames = [frame for frame in groups if not is_speck(frame)] or groups
        if len(frames) <= 1 + _MOST_INSETS:
            break
        gap *= 1.5
    main = max(frames, key=lambda frame: (round(shares(frame).sum(), 1), shares(frame) @ whole))
    insets = [frame for frame in frames if frame is not main]
    return [main, *sorted(insets, key=lambda frame: -centre_of(frame.points)[2])]


def arranged(frames: Sequence[Frame]) -> list[Placed]:
    """Insets stand to the left of a tall country, if they are few, and else in rows below."""
    main, *insets = frames
    scale = (1 - 2 * _MARGIN) / main.size.max()
    width, height = scale * main.size + 2 * _MARGIN
    left, cells = 0.0, list[Box]()
    if insets and width < 0.8 * height and len(insets) <= _INSETS_IN_A_ROW:
        left, top = max(_NARROWEST_COLUMN, 1 - width), 0.0
        for frame in insets:
            room = np.array([left, height / len(insets)])
            needed = _fitting(frame, room, scale) * frame.size[1] + _LABEL + 4 * _MARGIN
            cells.append((0, top, left, needed))
            top += needed
    elif insets:
        left, across = (1 - width) / 2, 1 / _INSETS_IN_A_ROW
        places = (divmod(at, _INSETS_IN_A_ROW) for at in range(len(insets)))
        cells = [
            (at * across, height + row * _ROW_HEIGHT, across, _ROW_HEIGHT) for row, at in places
        ]
    middle = np.array([left + width / 2, height / 2])
    placed = [Placed(main, (left, 0, width, height), main.polygons(middle, scale))]
    for frame, (x, y, across, down) in zip(insets, cells, strict=True):
        middle = np.array([x + across / 2, y + (down + _LABEL) / 2])
        polygons = frame.polygons(middle, _fitting(frame, np.array([across, down]), scale))
        box = (x + _MARGIN / 2, y + _MARGIN / 2, across - _MARGIN, down - _MARGIN)
        placed.append(Placed(frame, box, polygons))
    return placed


def _fitting(frame: Frame, cell: Array, main_scale: float) -> float:
    """The scale at which an inset fills its cell, under its label."""
    room = cell - 4 * _MARGIN - np.array([0, _LABEL])
    enlarged = _MOST_ENLARGED * main_scale
    return float(min(*(room / frame.size), max(enlarged, room.min() / 2 / frame.size.max())))
