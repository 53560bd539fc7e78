import numpy as np
import pytest

from coorte import compute
from coorte.report.subject import Subject, area_names
from coorte.report.tables import more_indicators
from engine.core.areas import Areas
from engine.core.axes import round_years
from engine.core.language import Language
from tests.engine.made_up import country


@pytest.fixture(scope="module")
def estimate():
    tables = country(first_year=2017)
    none = tables["births"].assign(measure="net_migration", value=0)
    inputs = [*(tables[name] for name in ("areas", "population", "deaths", "births")), none]
    spec = {"kind": "estimate", "name": "e", "base_year": 2017, "end_year": 2020}
    return compute(spec | {"inputs": inputs})


@pytest.mark.parametrize(
    ("years", "shown"),
    [
        (range(2018, 2081), [2018, 2020, 2030, 2040, 2050, 2060, 2070, 2080]),
        (range(2021, 2072, 5), [2021, 2031, 2041, 2051, 2061, 2071]),
    ],
)
def test_a_table_has_round_years_or_else_evenly_spaced_ones(years, shown):
    assert round_years(np.array(years), 8) == shown


def test_namesakes_have_their_codes_but_a_whole_keeps_its_name_from_its_only_part():
    names = ("Land", "Algarve", "Lagoa", "Algarve", "Lagoa", "Nordeste")
    areas = Areas(tuple("XABCDE"), names, (-1, 0, 0, 1, 2, 2), ("",) * 6)
    assert area_names(areas)[1:5] == ["Algarve", "Lagoa (B)", "Algarve (C)", "Lagoa (D)"]


def test_an_estimates_further_indicators_are_those_that_its_data_allow(estimate):
    given = country(first_year=2017)
    infants, births = (
        given[name].query(f"area == 'X' and year == 2020 and age == '{age}'")["value"].sum()
        for name, age in (("deaths", 0), ("births", "total"))
    )
    table = more_indicators(Subject(estimate._result, estimate.spec, Language("en"))).blocks[0]
    last = {row[0]: row[-1] for row in table.rows}
    assert last["Infant mortality rate"] == f"{1000 * infants / births:.2f}"
    assert "Life expectancy at 65" in last
    assert "Net reproduction rate" not in last
