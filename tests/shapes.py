"""Made-up GeoJSON."""

import json

from engine.core.observations import Input
from engine.spec.inputs import ReadOptions
from sources.files import read_bytes


def square(west, south, side=1):
    east, north = west + side, south + side
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


def several(*polygons):
    return {"type": "MultiPolygon", "coordinates": [each["coordinates"] for each in polygons]}


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def geojson(**geometries):
    return collection(*(feature(each, code=code) for code, each in geometries.items()))


def shapes_input(text, name="map.geojson", priority=0, **options):
    content = read_bytes(text.encode(), name, name, ReadOptions(**options)).content
    return Input(name, content, priority=priority)
