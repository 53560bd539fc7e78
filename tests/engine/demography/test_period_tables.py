import numpy as np
import pandas as pd
import pytest

from engine.demography import abridged_life_table
from engine.demography.cohort_indicators import cohort_expectancy, completed_fertility
from engine.demography.period_tables import LifeTables, life_table_columns, observed_probabilities


def tables_of(probabilities):
    return LifeTables.of(probabilities, np.ones((*probabilities.shape[:-1], 101)))


def test_a_table_worked_by_hand():
    tables = tables_of(np.array([[0.1, 0.5, 1, 1]] * 2))
    columns = life_table_columns(tables.probabilities, tables.infant_years)
    women = {name: values[0].tolist() for name, values in columns.items()}
    assert women["lx"] == pytest.approx([100_000, 90_000, 45_000, 0])
    assert women["dx"] == pytest.approx([10_000, 45_000, 45_000, 0])
    assert women["person_years"] == pytest.approx([93_141, 67_500, 22_500, 0])
    assert women["ex"] == pytest.approx([1.83141, 1, 0.5, np.nan], nan_ok=True)


def test_life_expectancy_at_65_is_that_of_the_human_mortality_database(reference_dir):
    tables = [
        pd.read_csv(reference_dir / f"data/formats/hmd/{sex}ltper_1x1.txt", sep=r"\s+", skiprows=2)
        for sex in "fm"
    ]
    rates, theirs = (
        np.stack([table[name].to_numpy().reshape(-1, 111) for table in tables], axis=1)
        for name in ("mx", "ex")
    )
    ours = tables_of(observed_probabilities(1e9 * rates, np.full(rates.shape, 1e9)))
    assert ours.expectancy(65)[:, :2] == pytest.approx(theirs[..., 65], abs=0.006)


def test_an_open_group_lives_as_long_as_its_rate_says():
    """At a rate of 0.5 from 100 on, two years."""
    deaths = np.zeros((2, 101))
    deaths[:, 100] = 5e8
    tables = tables_of(observed_probabilities(deaths, np.full((2, 101), 1e9)))
    assert tables.expectancy(100) == pytest.approx([2] * 3, abs=0.02)


def test_life_expectancy_at_65_by_five_year_groups():
    """A rate of 0.1 at 65-69 is q = 0.4, so L = 4; the other 0.6 live 1 / 0.2 years."""
    years = abridged_life_table.person_years(np.array([0.02] * 13 + [0.1, 0.2]))
    assert abridged_life_table.expectancy_at(years, 65) == pytest.approx(4 + 0.6 * 5)
    assert np.isnan(abridged_life_table.expectancy_at(years, 75))


def test_completed_fertility_follows_the_diagonal_and_stops_with_the_data():
    """Everyone bears at 20 and at 40, at a rate of (year - 2000) / 100. 2000 to 2038 are known."""
    rates = np.zeros((2, 39, 37))
    rates[..., [20 - 14, 40 - 14]] = np.arange(39)[:, None] / 100
    rates[1, 0] = np.nan
    cohorts, children = completed_fertility(rates, 2000)
    assert cohorts.tolist() == [1986, 1987, 1988]
    assert children[0] == pytest.approx([0.06 + 0.26, 0.07 + 0.27, 0.08 + 0.28])
    assert np.isnan(children[1]).tolist() == [True, False, False]
    assert completed_fertility(rates[:, :36], 2000)[1].size == 0


def halving(years):
    """Only at 66 does anyone die before 68: 0.8 in the past year, and half as many each year."""
    dying = np.zeros((1, 1 + years, 2, 69))
    dying[..., 66], dying[..., 68] = 0.8 * 0.5 ** np.arange(1 + years)[:, None], 1
    return dying


@pytest.mark.parametrize("age", [0, 65])
def test_a_cohort_meets_each_age_in_its_own_year_and_the_decline_goes_on(age):
    """Those who die at 66 lose two years."""
    dying = halving(11)
    found = cohort_expectancy(tables_of(dying[:, :1]), tables_of(dying[:, 1:]), age)[0, :, -1]
    at_66 = 0.8 * 0.5 ** (np.arange(12) + 66 - age)
    assert found == pytest.approx(68.5 - age - 2 * at_66, abs=1e-9)


def test_a_short_projection_is_not_extrapolated():
    dying = halving(5)
    found = cohort_expectancy(tables_of(dying[:, :1]), tables_of(dying[:, 1:]), 65)[0, :, -1]
    assert found == pytest.approx([2.7, 3.1, 3.3, np.nan, np.nan, np.nan], nan_ok=True)
