import numpy as np

from coorte.report.kinds.simulation import _Fans
from tests.coorte.report.pages import figure_of, result_of, subject_of, table_of, told


def quantiles(archive):
    rows = archive.database.rows(
        "SELECT quantile, value FROM api.quantiles WHERE run_id = %s AND area = 'N' "
        "AND year = 2026 AND indicator = 'population' AND sex = 'total'",
        archive["simulation"],
    )
    return dict(rows)


def test_the_fan_spans_the_stored_quantiles(archive, contents_of):
    stored = quantiles(archive)
    fan = {each.label: each for each in figure_of(contents_of("simulation"), "Resident").series}
    for label, low, high in (("80% interval", 0.1, 0.9), ("95% interval", 0.025, 0.975)):
        assert (fan[label].values[1, -1], fan[label].upper[1, -1]) == (stored[low], stored[high])
    assert fan["Median"].values[1, -1] == stored[0.5]


def test_the_findings_give_the_intervals_and_how_many_paths_made_them(archive, contents_of):
    stored, text = quantiles(archive), told(contents_of("simulation"), area=1)
    assert f"2026 lies between {stored[0.1]:,.0f} and {stored[0.9]:,.0f}, and a 95% chance" in text
    assert "20 random paths of mortality, fertility and migration" in text


def test_an_event_is_put_in_words_with_its_probability(contents_of):
    """The made-up country has about 2.4 million people, and changes slowly."""
    assert table_of(contents_of("simulation"), "Probabilities").rows == [
        ["big", "Land", "Resident population above 2,000,000 in 2026", "100.0%"]
    ]


def test_the_table_has_round_years_and_those_of_the_events():
    years = np.arange(2018, 2081)
    result = result_of(np.ones((1, 1, len(years), 3)), years=years)
    events = {"a": {"in_year": 2043}, "b": {"by_year": 2066}}
    rows = _Fans(subject_of(result, events=events)).table(0).rows
    assert [int(row[1]) for row in rows[:9]] == sorted([*range(2020, 2081, 10), 2043, 2066])
