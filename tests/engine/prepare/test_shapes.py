import pandas as pd
import pytest

from engine.core.areas import Areas
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.observations import AREA_COLUMNS, Content, Input
from engine.core.results import Result
from engine.prepare.shapes import matched_shapes, with_shapes
from tests.shapes import collection, feature, shapes_input, square

ROWS = [("X", "Land", "", "country"), ("N", "North", "X", "region"), ("S", "South", "X", "region")]
ROWS += [("01", "Ash", "N", "town"), ("02", "Elm", "N", "town"), ("03", "Oak", "S", "town")]
TABLE = pd.DataFrame(ROWS, columns=["area", "name", "parent", "level"])
AREAS = Areas.from_table(TABLE)


def file(name="map.geojson", priority=0, code_property=None, **columns):
    rows = pd.DataFrame(columns, dtype=object).to_dict("records")
    text = collection(*(feature(square(at, 0), **row) for at, row in enumerate(rows)))
    return shapes_input(text, name, priority, code_property=code_property)


def matched(*files, areas=AREAS):
    """Each area's features, as "file:number", and the notes by their codes."""
    table = TABLE.assign(declared=True, edition="", line=0).astype(AREA_COLUMNS)
    journal = Journal()
    shapes = matched_shapes([Input("areas", Content("areas", areas=table)), *files], journal)
    tables = with_shapes(Result(areas, tables=journal.tables()), shapes).tables
    rows, notes = tables["diagnostics"], tables["notes"]
    features = (rows["model"].str[0] + ":" + rows["label"]).groupby(rows["area"]).agg(" ".join)
    said = (notes["severity"] + ": " + notes["message"]).set_axis(notes["code"]).to_dict()
    return features.to_dict(), said


def test_the_property_that_names_most_areas_is_found():
    features, said = matched(file(region=list("SNN"), title=list("abc"), x=["03", "01", "02"]))
    assert features == {"01": "m:2", "02": "m:3", "03": "m:1"}
    assert list(said) == ["shapes_matched"]
    assert "“x”" in said["shapes_matched"]


def test_numbers_that_lost_their_zero_match_and_a_row_counter_does_not():
    features, said = matched(file(OBJECTID=[1, 2, 3], code=[3, 1, 2]))
    assert features == {"01": "m:2", "02": "m:3", "03": "m:1"}
    assert said["shapes_recoded"].endswith("3, 1, 2.")


def test_two_properties_that_disagree_need_the_option():
    columns = {"old": [2, 3, 1], "new": [3, 1, 2]}
    with pytest.raises(InputError, match=r'both "old" and "new".*code_property'):
        matched(file(**columns))
    assert matched(file(code_property="old", **columns))[0]["01"] == "m:3"


def test_codes_that_do_not_match_are_warned_of_in_both_directions():
    features, said = matched(file(code=["01", "77", "03"]))
    assert set(features) == {"01", "03"}
    assert said["shapes_unmatched"].startswith("warning")
    assert said["shapes_unmatched"].endswith("not drawn: 77.")
    assert said["shapes_missing"].startswith("warning")
    assert said["shapes_missing"].endswith("maps: Elm (02).")


def test_a_feature_without_a_code_is_warned_of():
    assert matched(file(code=["N", None, "S"]))[1]["shapes_unmatched"].endswith("drawn: 2.")


def test_a_file_of_other_areas_is_refused_with_what_it_has():
    with pytest.raises(InputError, match=r'such as N, S, X. It has iso \("FR"\)'):
        matched(file(iso=["FR", "ES"]))


def test_features_that_share_a_code_are_one_area_and_a_level_may_have_no_shapes():
    features, said = matched(file(code=list("NSN")))
    assert features == {"N": "m:1 m:3", "S": "m:2"}
    assert list(said) == ["shapes_matched", "shapes_joined"]


def test_files_of_several_levels_join_and_the_priority_decides_between_them():
    files = file("a", code=list("NS")), file("b", code=[1, 2, 3]), file("c", 1, code=["S"])
    features, said = matched(*files)
    assert features == {"N": "a:1", "S": "c:1", "01": "b:1", "02": "b:2", "03": "b:3"}
    assert said["shapes_overruled"].endswith("for S.")


def test_a_run_that_keeps_upper_levels_draws_them_from_the_lower():
    features, said = matched(file(code=["01", "03"]), areas=AREAS.only("NS"))
    assert features == {"N": "m:1", "S": "m:2"}
    assert said["shapes_missing"].endswith("maps: Elm (02).")


def test_shapes_outside_the_run_are_not_drawn():
    features, said = matched(file(code=["01", "02", "03"]), areas=AREAS.only(["01", "02"]))
    assert set(features) == {"01", "02"}
    assert "of 03 are not drawn" in said["shapes_unused"]
