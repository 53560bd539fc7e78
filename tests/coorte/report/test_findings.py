import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coorte.report import findings
from engine.core.language import Language

EN, PT = Language("en"), Language("pt")


def course(*values):
    return findings.course(EN, "population", *series(*values), "projected")


def series(*values):
    return np.arange(2020, 2020 + len(values)), np.array(values, dtype=float)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((2000, 2500), "rise from 2,000 to 2,500 between 2020 and 2021, an increase of 25.0%."),
        ((2000, 1500), "fall from 2,000 to 1,500 between 2020 and 2021, a decrease of 25.0%."),
        ((2000, 9000, 2000), "be 2,000 in 2022, as in 2020."),
        ((0, 12), "rise from 0 to 12 between 2020 and 2021."),
    ],
)
def test_a_change_is_told_in_its_direction(values, expected):
    told = findings.change(EN, "population", *series(*values), "projected")
    assert told == f"The resident population is projected to {expected}"


def test_a_change_too_small_to_print_is_no_change():
    told = findings.change(PT, "ageing_index", *series(159.41, 159.44), "past")
    assert told.endswith("era de 159,4 idosos por 100 jovens em 2021, tal como em 2020.")


def test_nothing_is_said_of_a_ratio_that_ends_undefined():
    years, values = series(150, 900, np.nan)
    assert findings.change(EN, "ageing_index", years, values, "projected") == ""
    assert findings.course(EN, "ageing_index", years, values, "projected") == ""


def test_only_a_turn_beyond_both_ends_is_told():
    assert course(5, 7, 6, 8) == ""
    assert course(5, 3, 9, 8) == (
        "It would reach a low of 3 in 2021. It would reach a peak of 9 in 2022."
    )


def test_thresholds_are_those_of_ines_press_release():
    """It gives 10 and 9 million for the total, and 6 and 5 million for the working ages."""
    assert findings.round_levels(10_276_617, 8_216_015) == [10_000_000, 9_000_000]
    assert findings.round_levels(6_624_826, 4_182_206) == [6_000_000, 5_000_000]


def test_a_threshold_is_crossed_in_the_first_year_beyond_it():
    assert course(3100, 3000, 2990, 3050, 1900) == (
        "It would drop below 3,000 in 2022 (2,990) and below 2,000 in 2024 (1,900)."
    )


def test_in_steps_of_five_years_a_threshold_is_crossed_by_a_year():
    years, values = np.array([2020, 2025, 2030]), np.array([2.1e6, 1.9e6, 0.9e6])
    assert findings.course(EN, "population", years, values, "past") == (
        "It dropped below 2 million by 2025 (1,900,000) and below 1 million by 2030 (900,000)."
    )
    assert "2 milhões em 2025" in (told := findings.course(PT, "population", years, values, "past"))
    assert "1 milhão em 2030" in told


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((10_276_617, 7_968_907), ["10.3 million", "8.0 million"]),
        ((2_244_225, 2_378_324), ["2.24 million", "2.38 million"]),
        ((2_244_225, 2_244_226), ["2,244,225", "2,244,226"]),
        ((1_407_566, 636_579), ["1.4 million", "636,579"]),
    ],
)
def test_millions_keep_the_decimals_that_tell_them_apart(values, expected):
    assert findings.amounts(EN, values, 0, brief=True) == expected


@pytest.mark.parametrize("values", [(5000, 5000), (5010, 5090), (3, 40), (0, 0), (5010, 5000)])
def test_a_series_that_crosses_nothing_has_no_threshold(values):
    assert course(*values) == ""


@given(st.lists(st.integers(0, 10**4) | st.integers(0, 10**9), min_size=2, max_size=8))
def test_whatever_is_said_of_a_threshold_is_true(values):
    told = course(*values).replace(",", "")
    claims = re.findall(r"(above|below) ([\d.]+)( million)? in (\d+) \((\d+)\)", told)
    assert len(claims) == told.count("(") <= 3
    for side, number, million, year, value in claims:
        level = round(float(number) * (1e6 if million else 1))
        beyond = [v > level if side == "above" else v < level for v in values]
        assert 2020 + beyond.index(True) == int(year) > 2020
        assert values[int(year) - 2020] == int(value)


def test_the_oldest_and_the_youngest_leave_out_areas_without_an_index():
    told = findings.spread(
        EN, "past.ageing", 1, "ABCD", np.array([200, np.nan, 90, 310]), year=2080
    )
    assert told == (
        "Of the 3 areas compared, D had the oldest population in 2080, with 310.0 people aged 65 "
        "and over per 100 under 15, and C the youngest, with 90.0."
    )


def test_areas_that_are_alike_have_no_oldest():
    told = findings.spread(EN, "past.ageing", 1, "AB", np.array([200.01, 200.02]), year=2080)
    assert told == "The 2 areas compared had the same ageing index in 2080: 200.0."


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ([5, 5, 4, 4, 4, 4], "None of the 6 areas compared would have"),
        ([5, 6, 4, 4, 4, 4], "only B would have"),
        ([5, 6, 6, 6, 4, 4], "3 would have more residents in 2021 than in 2020: B, C and D."),
        ([5, 6, 6, 6, 6, 6], "5 would have more residents in 2021 than in 2020."),
        ([6, 6, 6, 6, 6, 6], "All 6 areas compared would have"),
    ],
)
def test_growing_areas_are_named_while_they_are_few(last, expected):
    years, people = np.array([2020, 2021]), np.column_stack([np.full(6, 5), last])
    assert expected in findings.growing(EN, "ABCDEF", years, people, "projected")


@pytest.mark.parametrize(
    ("births", "expected"),
    [
        ((9, 9, 9), "There were more deaths than births in every year from 2020 to 2022."),
        ((9, 10, 11, 12), "There were more births than deaths in every year from 2022 to 2023."),
        ((11, 11, 9), "There were more deaths than births in 2022."),
        ((11, 10), ""),
        ((), ""),
    ],
)
def test_natural_change_is_told_since_its_last_turn(births, expected):
    years, values = series(*births)
    assert findings.natural_change(EN, years, values, np.full(len(years), 10.0), "past") == expected
