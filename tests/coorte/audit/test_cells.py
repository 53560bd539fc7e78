from dataclasses import replace

import numpy as np
import pandas as pd

from coorte.audit.cells import compare_pairs, compare_results, paired
from engine.spec.changes import Change, changes
from tests.db.made_up import projection


def differing(a, b):
    return {part.part: part for part in compare_results(a, b) if not part.same}


def test_tables_are_matched_by_their_keys_and_not_by_their_order():
    a = pd.DataFrame({"area": ["N", "S", None, "W"], "value": [1, 2, 3, np.nan]})
    b = pd.DataFrame({"area": [None, "E", "S", "W"], "value": [3, 9, 2.5, 4]})
    found = compare_pairs("deaths", paired(a, b, ["area"]))
    assert (found.shared, found.changed, found.only_a, found.only_b) == (2, 1, 1, 2)
    assert (found.largest.place(), found.largest.a, found.largest.b) == ("area S", 2, 2.5)


def test_repeated_keys_pair_in_order_and_what_only_the_second_has_comes_last():
    a = pd.DataFrame({"area": ["N", "S", "N"], "value": [1.0, 2, 3]}, index=[7, 7, 2])
    b = pd.DataFrame({"area": ["E", "N", "N", "N"], "value": [4.0, 5, 6, 7]})
    rows = paired(a, b, ["area"]).fillna(0).to_numpy().tolist()
    assert rows == [["N", 1, 5], ["S", 2, 0], ["N", 3, 6], ["E", 0, 4], ["N", 0, 7]]


def test_a_result_does_not_differ_from_itself_although_it_has_missing_values():
    assert not differing(projection(), projection())


def test_blocks_are_matched_by_their_labels():
    a, b = projection(), projection(base=0, scenarios=("low", "central"))
    b.blocks["population"].values[1, 2, 1, 0, 1] += 3
    found = differing(a, b)["population"]
    assert (found.shared, found.changed, found.only_a, found.only_b) == (54, 1, 54, 54)
    assert found.largest.place() == "scenario central, area 02, year 2021, sex female, age 15-64"


def test_the_last_digits_count_unless_they_are_called_noise():
    a, b = projection(), projection()
    b.blocks["population"].values[:] *= 1 + 1e-14
    b.blocks["population"].values[0, 0, 0, 0, 0] += 0.001
    assert differing(a, b)["population"].changed == 108
    assert [part.changed for part in compare_results(a, b, noise=1e-11) if not part.same] == [1]


def test_an_open_age_group_is_not_the_closed_one_that_begins_with_it():
    a = projection()
    wider = replace(a.blocks["persons"], ages=np.array([0, 65, 85]))
    assert differing(a, replace(a, blocks={"persons": wider}))["persons"].shared == 0


def test_nested_settings_are_compared_key_by_key():
    a = {"cohort": {"survival": "life_table", "share": 0.5}, "years": [1, 2]}
    b = {"cohort": {"survival": "probability", "share": 0.5}, "years": [1, 2], "seed": 0}
    assert changes(a, b) == (
        Change("cohort.survival", "life_table", "probability"),
        Change("seed", None, 0),
    )
