import json

import pytest

from engine.core.errors import InputError
from sources.description import in_brief
from tests.shapes import collection, feature, geojson, several, shapes_input, square

POINT = {"type": "Point", "coordinates": [1, 2]}


def read(text, **options):
    return shapes_input(text, **options).content


def ring(*points):
    return {"type": "Polygon", "coordinates": [points]}


def test_rings_keep_their_polygon_and_their_feature():
    holed = square(0, 0, 3)
    holed["coordinates"] += square(1, 1)["coordinates"]
    islands = {"type": "GeometryCollection", "geometries": [POINT, several(*[square(5, 5)] * 2)]}
    content = read(geojson(A=holed, B=islands))
    rings = content.shapes.drop_duplicates("ring").to_numpy().tolist()
    assert rings == [[1, 1, 1, 0, 0], [1, 1, 2, 1, 1], [2, 2, 3, 5, 5], [2, 3, 4, 5, 5]]
    assert "2 shapes for maps, from longitude 0.00 to 6.00" in in_brief(content)


def test_texts_and_whole_numbers_may_be_codes():
    one = feature(square(0, 0), a=" 01 ", b=101.0, c=1.5, d=None, e=True, f=["x"]) | {"id": 7}
    codes = read(json.dumps(one)).shape_codes
    assert codes.to_numpy().tolist() == [[1, "id", "7"], [1, "a", "01"], [1, "b", "101"]]
    assert read(json.dumps(one), code_property="b").shape_codes["code"].tolist() == ["101"]


def test_heights_and_an_unclosed_ring_do_no_harm():
    shapes = read(geojson(A=ring([0, 0, 9], [1, 0, 9], [1, 1, 9]))).shapes
    assert shapes[["longitude", "latitude"]].to_numpy().tolist() == [[0, 0], [1, 0], [1, 1]]


def test_features_without_a_polygon_are_named_and_left_out():
    content = read(geojson(A=POINT, B=square(0, 0), C=None, D=ring([0, 0], [1, 1], [0, 0])))
    assert content.remarks == ("Left out, as they have no polygon: features 1, 3, 4.",)
    assert content.shape_codes["code"].tolist() == ["B"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("area,x\n1,2\n", {}, "this is not JSON"),
        (geojson(A=square(0, 0))[:-9], {}, "damaged or cut short"),
        (geojson(A=POINT), {}, "no polygons"),
        (collection(), {}, "no polygons"),
        (geojson(A=square(-87000, 105000, 900)), {}, "feature 1: .* projected.*EPSG:4326"),
        (geojson(A=square(35, 139)), {}, "latitude seems to come first"),
        (geojson(A=square(0, 0), B=ring([0, 0], [1, None], [1, 1])), {}, "feature 2: this is not"),
        (geojson(A={"type": "Polygon", "coordinates": [[0, 0]]}), {}, "feature 1: this is not"),
        (collection("A"), {}, "feature 1: this is not"),
        (json.dumps(square(0, 0)), {}, "no list of features"),
        ('{"type": "Topology"}', {}, "this is TopoJSON"),
        (collection(feature(square(0, 0))), {}, "no properties"),
        (geojson(A=square(0, 0)), {"code_property": "cod"}, 'Did you mean "code"'),
        (geojson(A=square(0, 0)), {"year": 2020}, "takes no year"),
        ("area,year,deaths\nA,2020,1\n", {"name": "a.csv", "code_property": "a"}, "only GeoJSON"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)
