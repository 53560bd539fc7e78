"""The made-up country's outlines: a mainland in the open Atlantic, and its distant islands."""

import json
from typing import Final

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from engine.core.areas import Areas
from engine.core.axes import Array

_SEED: Final = 3
_MAINLAND: Final = (-40.0, 25.0)
_ISLANDS: Final = (-49.0, 20.0)
"""Longitude and latitude."""
_SEATS: Final = np.array([(-0.75, -0.9), (-0.35, 0.35), (0.45, 0.0)])
"""Of the Capital, the Coast and the Highlands, in degrees from the middle of the mainland."""


def _island(rng: np.random.Generator, width: float, height: float) -> shapely.Polygon:
    angles, waves = np.linspace(0, 2 * np.pi, 150, endpoint=False), np.arange(2, 30)[:, None]
    ripples = np.sin(waves * angles + rng.uniform(0, 2 * np.pi, waves.shape)) / waves**1.2
    radius = 1 + 0.2 * ripples.sum(axis=0)
    return shapely.Polygon(np.c_[width * radius * np.cos(angles), height * radius * np.sin(angles)])


def _divided(land: BaseGeometry, seats: Array) -> list[BaseGeometry]:
    """Each seat gets the land that is nearest to it."""
    cells = shapely.voronoi_polygons(shapely.multipoints(seats), extend_to=land, ordered=True)
    return list(shapely.intersection(shapely.get_parts(cells), land))


def _spread(rng: np.random.Generator, land: BaseGeometry, count: int) -> Array:
    """Seats on the land, moved a few times to the middle of their shares to even those out."""
    points = rng.uniform(land.bounds[:2], land.bounds[2:], (50 * count, 2))
    seats = points[shapely.contains_xy(land, *points.T)][:count]
    for _ in range(3):
        seats = shapely.get_coordinates(shapely.centroid(_divided(land, seats)))
    return seats


def parish_geojson(areas: Areas) -> str:
    """Each parish names its municipality and region too, so the file serves jobs of any level.

    The last region is the islands, one for each municipality.
    """
    rng, families = np.random.default_rng(_SEED), dict(areas.families())
    *inland, offshore = families[0]
    mainland = _divided(_island(rng, 1.1, 1.7), _SEATS)
    regions = [affinity.translate(each, *_MAINLAND) for each in mainland]
    towns: dict[int, BaseGeometry] = {}
    for region, land in zip(inland, regions, strict=True):
        own = families[region]
        towns |= dict(zip(own, _divided(land, _spread(rng, land, len(own))), strict=True))
    for at, town in enumerate(families[offshore]):
        place = _ISLANDS[0] + 0.3 * at, _ISLANDS[1] + 0.42 * (at % 2) - 0.08 * at
        towns[town] = affinity.translate(_island(rng, 0.2, 0.15), *place)
    features = []
    for town, land in towns.items():
        own = families[town]
        for parish, shape in zip(own, _divided(land, _spread(rng, land, len(own))), strict=True):
            rounded = shapely.transform(shapely.orient_polygons(shape), lambda xy: xy.round(4))
            levels = (parish, town, areas.parents[town])
            properties = {areas.levels[at]: areas.codes[at] for at in levels}
            geometry = rounded.__geo_interface__
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"
