import numpy as np
import pandas as pd
import pytest

from coorte.report.kinds import backtest
from engine.core.results import Result
from engine.numerics.accuracy import accuracy_rows
from tests.coorte.report.pages import figure_of, result_of, subject_of, table_of, told


def test_errors_and_coverage_are_the_stored_ones(archive, contents_of):
    rows = archive.database.rows(
        "SELECT statistic, horizon, value FROM api.accuracy WHERE run_id = %s AND area = 'S' "
        "AND method = 'projection' AND indicator = 'population' AND origin_year IS NULL",
        archive["backtest"],
    )
    stored, contents = {row[:2]: row[2] for row in rows}, contents_of("backtest")
    assert [each.name for each in contents.areas] == [
        "Land",
        "Region: all 2 areas",
        "North",
        "South",
    ]
    line = figure_of(contents, "Mean absolute error by horizon").charts[0].series[0]
    assert (line.label, line.x.tolist()) == ("Projection", [1, 2])
    assert line.values[3].tolist() == [stored["mape", 1], stored["mape", 2]]
    text = told(contents, area=3)
    assert (
        f"2 years ahead, the projections missed the total population by {stored['mape', 2]:.2f}%"
        in text
    )
    assert f"80% interval in {stored['coverage_80', None]:.0f}% of cases" in text


def scored(scores, **spec):
    """From each method's count of cases and its error."""
    rows = [
        row
        for method, (count, error) in scores.items()
        for origin in (None, 2015)
        for row in accuracy_rows({"count": count, "mape": error}, method=method, origin_year=origin)
    ]
    accuracy = pd.DataFrame(rows).assign(indicator="population", level="region", horizon=5)
    result = Result(result_of(np.ones((1, 2, 3, 3))).areas, tables={"accuracy": accuracy})
    return backtest.contents(subject_of(result, **spec))


@pytest.mark.parametrize(
    ("error", "verdict"), [(2.75, "did better"), (3.021, "did as well"), (3.1, "did worse")]
)
def test_the_best_simple_method_is_named_whether_or_not_it_beats_the_models(error, verdict):
    errors = {"projection": 3.02, "linear": 3.7, "constant_rates": error, "no_change": 3.5}
    contents = scored({method: (4, error) for method, error in errors.items()})
    assert (
        "the projections missed the total population by 3.02% on average. The best simple method, "
        f"“Constant rates”, {verdict}, with an error of {error:.2f}%. Assuming no change gave an "
        "error of 3.50%."
    ) in told(contents)
    rows = table_of(contents, "The methods compared").rows
    assert [row[1] for row in rows] == ["Model", "Simple", "Simple", "Simple"]
    assert rows[2][2].startswith("Follows each cohort with fertility, mortality and the number")


def test_the_default_method_of_small_areas_is_named_where_another_did_better():
    scores = {"no_change": (4, 5.0), "combination": (4, 3.0), "grouping": (4, 2.0)}
    text = told(scored(scores, of="small-areas"))
    assert "“Groups of areas”, missed the total population by 2.00%" in text
    assert "The default method, “Combination”, had an error of 3.00%." in text


def test_a_method_scored_on_fewer_cases_is_starred_and_not_called_the_best():
    scores = {"no_change": (4, 5.0), "hamilton_perry": (4, 2.0), "logistic": (2, 1.0)}
    contents = scored(scores, of="small-areas")
    assert "The best simple method, “No change”, did worse, with an error of 5.00%" in told(
        contents
    )
    table = table_of(contents, "Mean absolute error by horizon")
    assert table.rows[-1][1:] == ["Logistic curve*", "1.00"]
    assert table.note.startswith("* Scored on fewer cases")
