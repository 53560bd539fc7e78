"""The shapes of areas, from GeoJSON (RFC 7946).

Which property holds the codes is settled by the job, which knows its areas. So every property that
could hold them is kept.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Final

import numpy as np
import pandas as pd

from engine.core.axes import Array
from engine.core.errors import InputError, listed, suggestion
from engine.core.observations import RATE_TABLE, SHAPE_CODE_COLUMNS, SHAPE_COLUMNS, SHAPES, Content
from engine.spec.inputs import ReadOptions
from sources.refusals import Refusal, leave_out
from sources.words import shown

_TYPES: Final = (
    *("FeatureCollection", "Feature", "Topology", "GeometryCollection"),
    *("Polygon", "MultiPolygon", "Point", "MultiPoint", "LineString", "MultiLineString"),
)
_OPTIONS: Final = ("code_property", "encoding")
_LONGEST_CODE: Final = 200
_IN_DEGREES: Final = "Export it as GeoJSON in longitude and latitude (WGS 84, EPSG:4326)."


def is_geojson(document: Any) -> bool:
    """Or a near relation, which `read_shapes` refuses by name."""
    return isinstance(document, dict) and (document.get("type") in _TYPES or "features" in document)


def read_shapes(document: Mapping[str, Any], name: str, options: ReadOptions) -> Content:
    for key, value in options.given().items():
        # Kind `derived` gives that measure to all its files.
        if key not in _OPTIONS and (key, value) != ("measure", RATE_TABLE):
            raise Refusal(f"{name}: GeoJSON holds shapes, and takes no {key}.", leave_out(key))
    features, rings, codes, shapeless = _features(document, name), [], [], []
    for number, feature in enumerate(features, start=1):
        try:
            own = list(_rings(feature.get("geometry")))
            properties = dict(_codes(feature))
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise InputError(
                f"{name}, feature {number}: this is not a GeoJSON feature with rings of "
                f"[longitude, latitude]. {_IN_DEGREES}"
            ) from None
        rings += [(number, *ring) for ring in own]
        codes += [(number, *pair) for pair in properties.items() if own]
        shapeless += [] if own else [number]
    if not rings:
        raise InputError(
            f"{name}: it has no polygons. A map needs the outlines of the areas, not points or "
            "lines."
        )
    remark = f"Left out, as they have no polygon: features {listed(shapeless)}."
    return Content(
        SHAPES,
        remarks=(remark,) * bool(shapeless),
        shapes=_points(rings, name),
        shape_codes=_code_table(codes, name, options.code_property),
    )


def _features(document: Mapping[str, Any], name: str) -> list[Any]:
    if document.get("type") == "Feature":
        return [document]
    if document.get("type") == "Topology" or "spatialReference" in document:
        kind = "TopoJSON" if "type" in document else "Esri's JSON"
        raise InputError(f"{name}: this is {kind}, not GeoJSON. {_IN_DEGREES}")
    if not isinstance(features := document.get("features"), list):
        raise InputError(
            f"{name}: it has no list of features, so no area's code. Give a FeatureCollection "
            "with a feature for each area."
        )
    return features


def _rings(geometry: Mapping[str, Any] | None) -> Iterator[tuple[bool, Array]]:
    """Whether each ring is a polygon's outer one, and its points. Either winding will do."""
    if geometry is None:
        return
    if geometry["type"] == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _rings(part)
    elif geometry["type"] in ("Polygon", "MultiPolygon"):
        given = geometry["coordinates"]
        for polygon in [given] if geometry["type"] == "Polygon" else given:
            for at, ring in enumerate(polygon):
                points = np.array([(x, y) for x, y, *_ in ring], np.float64)
                if points.ndim > 2 or not np.isfinite(points).all():
                    raise ValueError("not coordinates")
                if len(np.unique(points, axis=0)) >= 3:
                    yield at == 0, points
                elif at == 0:
                    break  # simplified to nothing, and its holes with it


def _points(rings: list[tuple[int, bool, Array]], name: str) -> pd.DataFrame:
    features, outer, points = zip(*rings, strict=True)
    numbers = {"feature": features, "polygon": np.cumsum(outer), "ring": range(1, len(rings) + 1)}
    sizes = list(map(len, points))
    table = pd.DataFrame({key: np.array(each).repeat(sizes) for key, each in numbers.items()})
    table["longitude"], table["latitude"] = np.concatenate(points).T
    outside = table[(table["longitude"].abs() > 360) | (table["latitude"].abs() > 90.001)]
    if len(outside):
        feature, x, y = outside.iloc[0][["feature", "longitude", "latitude"]]
        swapped = abs(x) <= 90 and abs(y) <= 180
        cause = "latitude seems to come first" if swapped else "the file seems to be projected"
        raise InputError(
            f"{name}, feature {feature:.0f}: [{x:.10g}, {y:.10g}] is not a longitude and a "
            f"latitude: {cause}. {_IN_DEGREES}"
        )
    return table.astype(SHAPE_COLUMNS)


def _codes(feature: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Its texts and whole numbers. The feature's own id counts as a property of that name."""
    for key, value in {"id": feature.get("id"), **(feature.get("properties") or {})}.items():
        whole = type(value) is int or (type(value) is float and value.is_integer())
        code = (
            str(int(value))
            if whole
            else value.strip("\0").strip()
            if isinstance(value, str)
            else ""
        )
        if 0 < len(code) <= _LONGEST_CODE and (key + code).isprintable():
            yield key, code


def _code_table(rows: list[tuple[int, str, str]], name: str, wanted: str | None) -> pd.DataFrame:
    if not rows:
        raise InputError(f"{name}: its features have no properties. Give each its area's code.")
    table = pd.DataFrame(rows, columns=list(SHAPE_CODE_COLUMNS)).astype(SHAPE_CODE_COLUMNS)
    if wanted is not None and wanted not in (known := table["property"].unique().tolist()):
        fault = f"{name}: no feature has a code in {shown(wanted)}. {suggestion(wanted, known)}"
        raise Refusal(fault, leave_out("code_property"))
    return table if wanted is None else table[table["property"] == wanted].reset_index(drop=True)
