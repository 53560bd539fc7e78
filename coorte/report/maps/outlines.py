"""The outline of each of a run's areas, as SVG paths on one sheet."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from coorte.report.maps.frames import Box, Part, Placed, arranged, frames_of
from coorte.report.maps.sphere import unit_vectors
from engine.core.areas import Areas

_UNITS: Final = 8000
"""Along the main frame's longer side. Paths are in whole units, so a zoom of ten stays smooth."""
_MOST_POINTS: Final = 150_000
"""About 0.5 MB of a page. Outlines are simplified until they have no more."""
_EDGE: Final = 20
"""Room for the line round an inset."""
_SLIVER: Final = 2.0
"""In units. Neighbours that were digitised apart leave gaps, which their parent does not show."""


@dataclass(frozen=True)
class Sheet:
    size: tuple[int, int]
    paths: Sequence[str]
    """For each area; empty if neither it nor any area within it has a shape."""
    bounds: Sequence[Sequence[int] | None]
    """The left, top, right and bottom of each."""
    insets: Sequence[tuple[Box, Sequence[int]]]
    """Each with the areas that it is named after."""


def parts_of(
    features: pd.DataFrame, areas: Areas, points_of: Callable[[str], pd.DataFrame]
) -> Iterator[Part]:
    """`features` are the run's diagnostics of its map. `points_of` takes an input's name."""
    for name, rows in features.groupby("model", sort=False):
        owners = dict(zip(map(int, rows["label"]), rows["area"], strict=True))
        points = points_of(str(name))
        starts = np.flatnonzero(np.diff(points["ring"], prepend=-1))
        rings = np.split(unit_vectors(points[["longitude", "latitude"]].to_numpy()), starts[1:])
        polygons = defaultdict(list)
        for key, ring in zip(points[["feature", "polygon"]].to_numpy()[starts], rings, strict=True):
            polygons[tuple(key)].append(ring)
        for (feature, _), own in polygons.items():
            if feature in owners:
                yield Part(areas.position[owners[feature]], own)


def sheet_of(parts: Sequence[Part], areas: Areas) -> Sheet:
    placed = arranged(frames_of(parts))
    pieces: list[list[BaseGeometry]] = [[] for _ in areas.codes]
    for each in placed:
        scaled = shapely.transform(each.polygons, lambda points: _UNITS * points)
        valid = shapely.make_valid(scaled, method="structure", keep_collapsed=False)
        for part, polygon in zip(each.frame.parts, valid, strict=True):
            pieces[part.area].append(polygon)
    shapes = [_joined(own) for own in pieces]
    for parent, children in reversed(areas.siblings):
        if shapes[parent].is_empty:
            shapes[parent] = _joined(shapes[children])
    boxes = (_UNITS * np.array([each.box for each in placed])).round().astype(int)
    size = (boxes[:, :2] + boxes[:, 2:]).max(axis=0) + _EDGE
    insets = [
        (box, _named_after(each, placed, areas))
        for each, box in zip(placed[1:], boxes[1:].tolist(), strict=True)
    ]
    bounds = [None if each.is_empty else list(map(round, each.bounds)) for each in shapes]
    return Sheet(tuple(size.tolist()), list(map(_path, _simplified(shapes))), bounds, insets)


def _joined(pieces: Sequence[BaseGeometry]) -> BaseGeometry:
    if len(pieces) == 1:
        return pieces[0]
    whole = shapely.simplify(shapely.union_all(pieces), _SLIVER / 8)
    return whole.buffer(_SLIVER, join_style="mitre").buffer(-_SLIVER, join_style="mitre")


def _simplified(shapes: Sequence[BaseGeometry]) -> Sequence[BaseGeometry]:
    """Islets may go, but never the whole of an area."""
    for tolerance in (1, 2, 4, 8, 16):
        simple = shapely.simplify(shapes, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_POINTS:
            break
    return [
        shape.point_on_surface().buffer(tolerance, cap_style="square") if few.is_empty else few
        for shape, few in zip(shapes, simple, strict=True)
    ]


def _path(shape: BaseGeometry) -> str:
    """To be filled by the even-odd rule, so that the winding does not matter."""
    texts = []
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        points = shapely.get_coordinates(ring)[:-1].round().astype(int)
        steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
        texts.append(f"M{points[0, 0]} {points[0, 1]}l{steps}z")
    return "".join(texts).replace(" -", "-")


def _named_after(inset: Placed, placed: Sequence[Placed], areas: Areas) -> list[int]:
    """The largest areas that lie in it, or else one of which it shows a lesser part."""
    by_size = sorted((part for each in placed for part in each.frame.parts), key=lambda p: p.km2)
    chief = {part.area: part for part in by_size}

    def with_ancestors(frames: Sequence[Placed]) -> set[int]:
        found = {
            part.area for each in frames for part in each.frame.parts if chief[part.area] is part
        }
        for area in reversed(range(1, len(areas))):
            if area in found:
                found.add(areas.parents[area])
        return found

    own = with_ancestors([inset]) - with_ancestors([each for each in placed if each is not inset])
    largest = [area for area in sorted(own) if areas.parents[area] not in own]
    return largest or [max(part.area for part in inset.frame.parts)]
