"""Frames, outlines and classes, on rough sketches of real countries."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely

from coorte.report.maps.classes import classes_of
from coorte.report.maps.outlines import parts_of, sheet_of
from coorte.report.maps.sphere import equal_area, unit_vectors
from engine.core.areas import Areas
from tests.shapes import geojson, several, shapes_input, square


def sheet(**geometries):
    areas, points = Areas.flat(geometries), shapes_input(geojson(**geometries)).content.shapes
    labels = [str(at + 1) for at in range(len(geometries))]
    features = pd.DataFrame({"model": "map", "area": list(geometries), "label": labels})
    return sheet_of(list(parts_of(features, areas, lambda name: points)), areas), areas


def insets(**geometries):
    drawn, areas = sheet(**geometries)
    for (left, top, width, height), named in drawn.insets:
        assert left + width <= drawn.size[0]
        assert top + height <= drawn.size[1]
        for area in set(range(1, len(areas))) - set(named):
            frame = shapely.box(left, top, left + width, top + height)
            assert not frame.intersects(land(drawn.paths[area]))
    return [" ".join(areas.codes[at] for at in named) for _, named in drawn.insets]


def land(path):
    """What a browser fills, by the even-odd rule."""
    filled = shapely.Polygon()
    for ring in path.split("z")[:-1]:
        steps = np.array(re.findall(r"-?\d+", ring), int).reshape(-1, 2)
        filled ^= shapely.Polygon(steps.cumsum(axis=0))
    return filled


def test_the_azores_share_an_inset_and_the_selvagens_get_none():
    madeira = several(square(-17.2, 32.6, 0.4), square(-15.9, 30.1, 0.03))
    assert insets(
        north=square(-9, 39.5, 2.5),
        centre=square(-9, 38, 1.5),
        south=square(-9, 37),
        madeira=madeira,
        flores=square(-31.3, 39.4, 0.15),
        pico=square(-28.8, 38.4, 0.7),
        miguel=square(-25.9, 37.7, 0.5),
    ) == ["flores pico miguel", "madeira"]


def test_france_keeps_corsica_and_has_an_inset_for_each_ocean():
    assert insets(
        north=square(-2, 46, 5),
        south=square(3, 43, 4),
        corsica=square(8.5, 41.6, 1),
        guadeloupe=square(-61.8, 16, 0.4),
        martinique=square(-61.2, 14.4, 0.4),
        guyane=square(-54.5, 2.3, 3),
        mayotte=square(45, -13, 0.2),
        reunion=square(55.2, -21.4, 0.5),
    ) == ["guadeloupe martinique", "guyane", "mayotte", "reunion"]


def test_the_main_frame_has_the_most_areas_not_the_most_land():
    assert insets(a=square(8, 55), b=square(9, 55), greenland=square(-50, 65, 15)) == ["greenland"]


def test_an_enclave_and_a_neighbour_far_from_any_corner_get_no_inset():
    state = square(0, 0, 20)
    state["coordinates"] += square(10, 10)["coordinates"]
    assert insets(state=state, enclave=square(10, 10), neighbour=square(20, 10)) == []


def test_a_scattered_country_has_at_most_eight_insets():
    assert 0 < len(insets(**{f"i{at}": square(at**1.7, 0, 0.1) for at in range(2, 16)})) <= 8


@pytest.mark.parametrize("east", [-180, 180])
def test_land_across_the_antimeridian_lies_side_by_side(east):
    drawn, _ = sheet(west=square(179, -17), east=square(east, -17))
    assert not drawn.insets
    assert drawn.bounds[1][2] == pytest.approx(drawn.bounds[2][0], abs=2)
    assert drawn.size[0] / drawn.size[1] == pytest.approx(1.9, abs=0.1)


def test_north_is_up_and_areas_are_true():
    corners = unit_vectors(np.array(square(10, 60)["coordinates"][0], float))
    flat = equal_area(corners, unit_vectors(np.array([[5.0, 50.0]]))[0])
    assert (flat[0, 0] > 0, flat[0, 1] < 0) == (True, True)
    on_the_sphere = 6371**2 * np.radians(1) * (np.sin(np.radians(61)) - np.sin(np.radians(60)))
    assert shapely.Polygon(flat).area == pytest.approx(on_the_sphere, rel=1e-3)


def test_a_parent_is_its_children_without_their_border_however_they_are_wound():
    clockwise = square(1, 0)
    clockwise["coordinates"][0].reverse()
    drawn, _ = sheet(a=square(0, 0), b=clockwise)
    whole, a, b = map(land, drawn.paths)
    assert drawn.paths[0].count("M") == 1
    assert (a.area, whole.area) == pytest.approx((b.area, 2 * b.area), rel=0.01)


def test_holes_stay_open_and_neither_a_bow_tie_nor_a_speck_is_lost():
    holed = square(0, 0, 3)
    holed["coordinates"] += square(1, 1)["coordinates"]
    tie = {"type": "Polygon", "coordinates": [[[3, 0], [4, 1], [4, 0], [3, 1], [3, 0]]]}
    _, ring, bow, speck = map(land, sheet(a=holed, b=tie, c=square(1.5, 1.5, 1e-5))[0].paths)
    assert ring.area / bow.area == pytest.approx(16, rel=0.02)
    assert speck.area > 0


def test_changes_are_classed_alike_on_both_sides_of_zero():
    classes = classes_of(np.linspace(-100, -1, 100), 1, signed=True)
    assert classes.limits == [-100, -80, -60, -20, 20, 60, 80, 100]
    assert classes.colours[4] == "#f7f7f7"


def test_other_figures_have_round_limits_with_about_as_many_in_each_class():
    assert classes_of(np.linspace(103, 803, 701), 1, False).limits == [200, 300, 400, 500, 600, 700]


@pytest.mark.parametrize("values", [[np.nan], [0, 0], [5, 5], [1, 1, 1, 2], [0, -0.1], [1e9, 3]])
@pytest.mark.parametrize("signed", [False, True])
def test_few_figures_still_have_a_colour_for_each_class(values, signed):
    classes = classes_of(np.array(values, float), 1, signed)
    assert len(set(classes.colours)) == len(set(classes.limits)) + 1
