import numpy as np
import pytest

from coorte.report.kinds import projection
from tests.coorte.report.pages import figure_of, result_of, subject_of, table_of, told

CENTRAL = np.array([[[100, 300, 100], [90, 300, 150], [50, 250, 150]]])
NAMES = ("central", "low_fertility", "high_migration")


def contents(lang="en", **spec):
    """900 people in 2030; 60 fewer children, or 200 more workers."""
    people = np.array([CENTRAL] * 3)
    people[1, 0, -1, 0] -= 30
    people[2, 0, -1, 1] += 100
    return projection.contents(subject_of(result_of(people, ["North"], NAMES), lang, **spec))


def test_variants_stand_side_by_side_against_the_central_scenario():
    page = contents(variants=True)
    rows = {row[0]: row[4:8] for row in table_of(page, "The variants in 2030").rows}
    assert rows == {
        "Central": ["900", "", "500", ""],
        "Low fertility": ["840", "\N{MINUS SIGN}60", "500", "0"],
        "High migration": ["1,100", "+200", "700", "+200"],
    }
    assert "between 840, in the variant with low fertility, and 1,100" in told(page)
    charts = figure_of(page, "Resident population, by variant").charts
    assert [[line.label for line in chart.series] for chart in charts] == [
        ["Central", "Low"],
        ["Central", "High"],
    ]


@pytest.mark.parametrize(("variants", "lines"), [(True, 1), (False, 3)])
def test_the_other_charts_leave_out_only_what_the_key_added(variants, lines):
    drawn = figure_of(contents(variants=variants), "Resident population").series
    assert sum(line.label != "Observed" for line in drawn) == lines


def test_variants_are_told_in_portuguese():
    assert "840, no cenário de fecundidade baixa" in told(contents("pt", variants=True))
