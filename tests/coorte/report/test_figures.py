import numpy as np

from coorte.report.chart_data import figure_data
from coorte.report.charts import Series, plot, stroke
from coorte.report.figures import thinned
from coorte.report.page import Figure
from engine.core.language import Language
from engine.core.results import Block
from tests.coorte.report.pages import result_of, subject_of


def ones(areas):
    years, ages = np.arange(2018, 2081), np.arange(101)
    return Block(("a", "b", "c", "d"), years, ages, np.ones((4, areas, len(years), 2, len(ages))))


def test_a_nation_and_its_regions_keep_every_age_and_year():
    assert thinned(ones(8)).values.shape == (4, 8, 63, 2, 101)


def test_many_areas_get_five_year_ages_and_fewer_years_but_lose_nobody():
    block = thinned(ones(308))
    assert block.ages.tolist() == list(range(0, 101, 5))
    assert block.years.tolist() == [2018, *range(2020, 2081, 5)]
    assert (block.values.sum(axis=-1) == 101).all()


def test_ten_scenarios_look_different_and_the_usual_ones_keep_their_look():
    names = ["mine", "high", *map(str, range(7)), "central"]
    strokes = subject_of(result_of(np.ones((10, 1, 3, 3)), scenarios=names)).strokes
    assert len(set(strokes)) == 10
    assert (strokes[-1], strokes[1]) == (stroke(0), stroke(2))


def test_a_charts_spare_decimals_never_tip_the_last_one_shown():
    values = np.array([123.4496, np.nan, 123.4504, 0.25, -0.0499])
    chart = plot([Series("", np.arange(5), values)], "", "", 1)
    (packed,) = figure_data(Figure("", [chart]), Language("en"))["charts"]
    steps = packed["series"][0]["values"]
    assert steps.pop(1) is None
    assert (np.cumsum(steps) / 10 ** packed["kept"]).tolist() == [123.449, 123.451, 0.249, -0.049]
