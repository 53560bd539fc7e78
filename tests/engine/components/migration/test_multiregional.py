"""The multiregional model, on a country where every cohort has the same size."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.components.migration.multiregional.graduation import graduated
from engine.core.axes import FERTILE_AGES
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.demography.cohort import Assumptions, CohortSettings, advance, counted
from engine.spec.inputs import ReadOptions
from sources.files import read_bytes
from tests.engine.components.migration.land import DISTRICTS, REGIONS, YEARS, land, rows, total
from tests.engine.components.migration.test_rates import every_year, projected

MODEL = {"model": "fading", "emigration": "rate", "regional_model": "multiregional"}
TWO = {"A": "X", "B": "X"}
HEADINGS = "origin,destination,year,sex,age,value"


def country(sizes, *files, parents=TWO, net=0.0):
    """Each smallest area has one of `sizes` in every cell. Each file is its lines."""
    made = land([net] * 5, parents=parents)
    areas, people = made.accounts.areas, np.zeros(made.accounts.population.shape)
    people[areas.is_leaf] = np.reshape(sizes, (-1, 1, 1, 1))
    people = areas.summed_up(people)
    upper = np.zeros(people.shape)
    upper[..., -1] = people[..., -1]
    accounts = replace(made.accounts, population=people, upper_deaths=upper, births=people[..., 0])
    moves = [
        Input(name, read_bytes("\n".join(lines).encode(), name, name, ReadOptions()).content)
        for name, lines in zip(["moves.csv", "more.csv"], files, strict=False)
    ]
    return replace(
        made, accounts=accounts, data=replace(made.data, inputs=(*made.data.inputs, *moves))
    )


def in_every_cell(*flows, year=2020):
    cells = [(sex, age) for sex in ("female", "male") for age in range(101)]
    return [HEADINGS] + [f"{a},{b},{year},{s},{x},{n}" for a, b, n in flows for s, x in cells]


def first_year(made, name="no_international", journal=None, **keys):
    path = made.fitted(journal, **(MODEL | keys)).assumed(name, YEARS[:1], Journal())
    return path.realised(made.accounts.population[None, :, -1], Journal())


@pytest.fixture(scope="module")
def pair():
    """A tenth of A's 1,000 leave, and a twentieth of B's 400."""
    return country([1000, 400], in_every_cell(("A", "B", 100), ("B", "A", 20)))


def step(made, path, people, children=0):
    dying = np.zeros(people.shape)
    dying[..., -1] = 1
    fertility = np.zeros((1, len(made.accounts.areas), len(FERTILE_AGES)))
    fertility[..., :20] = np.reshape(children, (-1, 1)) / 20
    settings = CohortSettings(survival="probability", regions="bottom_up", share_of_boys=0.5)
    year = Assumptions(dying, fertility, path.year(0))
    return advance(people, year, made.accounts.areas, settings).population


def test_two_regions_as_worked_by_hand(pair):
    """1,000 - 100 + 20 = 920, and 480. Then 920 - 92 + 24 = 852, and 548."""
    path = pair.fitted(**MODEL).assumed("no_international", YEARS, Journal())
    once = step(pair, path, pair.accounts.population[None, :, -1])
    assert once[0, :, 0, 30] == pytest.approx([1400, 920, 480])
    assert step(pair, path, once)[0, :, 1, 31] == pytest.approx([1400, 852, 548])


def test_growth_and_shares_tend_to_those_of_the_projection_matrix(pair):
    """Of women aged 0 to 34. Mothers are 14 to 33, with 3.0 children in A and 1.6 in B."""
    moving, ages, daughters = np.array([[0.9, 0.05], [0.1, 0.95]]), 35, np.array([3.0, 1.6]) / 40
    matrix = np.kron(np.eye(ages, k=-1), moving)
    fertile = np.kron(np.isin(np.arange(ages), FERTILE_AGES[:20]), np.diag(daughters))
    matrix[:2] = fertile @ (np.eye(2 * ages) + matrix) / 2
    matrix[:2, :2] += moving - np.eye(2)  # the newborn move as last year's infants would
    values, vectors = np.linalg.eig(matrix)
    leading = np.abs(vectors[:, values.real.argmax()]).reshape(ages, 2).T

    path = pair.fitted(**MODEL).assumed("no_international", YEARS, Journal())
    people = pair.accounts.population[None, :, -1]
    for _ in range(700):
        before, people = people, step(pair, path, people, [0, 3.0, 1.6])
    women = people[0, 1:, 0, :ages]
    assert women.sum() / before[0, 1:, 0, :ages].sum() == pytest.approx(values.real.max(), 1e-7)
    assert women / women.sum() == pytest.approx(leading / leading.sum(), 1e-5)


def test_moves_in_and_out_are_met_and_make_no_matrix():
    out = [("A", "total", 60), ("B", "total", 30), ("C", "total", 10)]
    into = [("total", "A", 20), ("total", "B", 35), ("total", "C", 45)]
    moves = first_year(country([1000] * 3, in_every_cell(*out, *into), parents=REGIONS)).internal
    assert moves.crossing[:, 1:, 0, 0] / 101 == pytest.approx(
        np.array([[20, 35, 45], [60, 30, 10]])
    )
    assert (moves.source, moves.matrix) == ("in_and_out", None)


def test_a_parent_counts_only_the_moves_across_its_border():
    flows = [("A1", "A2", 50), ("A2", "A1", 50), ("A1", "C", 30), ("C", "B1", 20), ("B1", "A2", 10)]
    made = country([1000] * 4, in_every_cell(*flows), parents=DISTRICTS)
    crossing = first_year(made).internal.crossing[:, :, 0, 0] / 101
    assert crossing[:, made.accounts.areas.position["A"]] == pytest.approx([10, 30], abs=0.1)
    assert not crossing[:, 0].any()


@pytest.mark.parametrize(
    "lines",
    [
        ["A,B,2020,total,total,900"],
        ["A,B,2020,female,20-24,500", "A,B,2020,male,25+,400", "A,B,2020,total,total,900"],
        ["A,B,2020,total,20-24,900", "A,B,2020,female,total,400", "A,B,2020,male,total,500"],
        ["A,B,2020,male,20,800", "A,B,2020,male,unknown,50", "A,B,2020,total,total,900"],
        ["A,B,2020,total,total,900", "A,total,2020,total,total,900", "A,X,2020,total,total,900"],
    ],
)
def test_totals_and_their_detail_count_each_move_once(lines):
    moves = first_year(country([2000, 400], [HEADINGS, *lines])).internal
    assert moves.matrix[0, 0, 1] == pytest.approx(900)


@pytest.mark.parametrize("age", ["80", "80+"])
def test_the_last_age_is_open_and_its_moves_are_spread_over_the_old(age):
    net = first_year(country([2000, 400], [HEADINGS, f"A,B,2020,male,{age},2100"])).internal.net
    assert net[2, 0].sum() == pytest.approx(2100)
    assert net[2, 0].max() < 1.2 * 2100 / 21


def test_a_sharp_peak_survives_and_noise_does_not():
    expected = np.full((1, 2, 101), 20.0)
    counts = np.random.default_rng(0).poisson(expected).astype(float)
    counts[..., 19] = 200
    smooth = graduated(counts, expected)
    assert smooth[..., 19].min() > 185
    assert smooth[..., 30:].std() < counts[..., 30:].std() / 2
    assert smooth.sum() == pytest.approx(counts.sum())


def test_without_moves_a_region_keeps_its_own_net_migration_by_age():
    made = country([10_000] * 3, parents=REGIONS)
    people = made.accounts.population.copy()
    people[1:, :, :, 19:23] += np.array([3000, -1500, -1500])[:, None, None, None]
    made = replace(made, accounts=replace(made.accounts, population=people))
    net = first_year(made, "central").net[1, 0, 0]
    assert net[[19, 23]] == pytest.approx([3000, -3000], rel=0.03)
    assert np.abs(np.delete(net, [19, 23])).max() < 100


@pytest.fixture(scope="module")
def losing():
    return land([-2000.0] * 15, parents=DISTRICTS, emigrants=5000)


def test_the_nation_is_as_without_regions_and_internal_moves_cancel(losing):
    alone = projected(land([-2000.0] * 15, emigrants=5000), keys=MODEL)
    steps, flows = projected(losing, keys=MODEL)
    assert steps[-1].population[:, :1] == pytest.approx(alone[0][-1].population)
    assert flows.immigrants[:1] == pytest.approx(alone[1].immigrants)
    assert np.abs(flows.internal.net[losing.accounts.areas.is_leaf].sum(axis=0)).max() < 1e-9


def test_a_regional_target_is_met_by_moves_from_the_other_regions(losing):
    free = projected(losing, keys=MODEL)[1]
    bound = projected(losing, keys=MODEL, targets=every_year(area="A", net_migration=-700))[1]
    assert total(bound.net[1]) == pytest.approx(-700)
    assert bound.net[0] == pytest.approx(free.net[0])


@pytest.mark.parametrize("area", ["A", "A2"])
def test_a_regions_flows_are_international_and_its_moves_stay_rates(losing, area):
    journal, at = Journal(), losing.accounts.areas.position[area]
    targets = every_year(area=area, immigrants=2500, emigrants=100)
    flows = projected(losing, journal, keys=MODEL, targets=targets)[1]
    assert total(flows.immigrants[at]) == pytest.approx(2500)
    assert total(flows.emigrants[at]) == pytest.approx(100)
    as_counts = projected(
        losing, keys=MODEL | {"regional_model": "national_profile"}, targets=targets
    )
    assert total(flows.net[0]) == pytest.approx(total(as_counts[1].net[0]))
    assert flows.internal.net[:, 0] == pytest.approx(first_year(losing).internal.net[:, 0])
    assert "regional_flows_international" in journal.notes()["code"].tolist()


@pytest.mark.parametrize("measure", ["immigrants", "net_migration"])
def test_a_regions_table_by_age_is_met_and_the_others_keep_their_moves(losing, measure):
    table = [
        row
        for sex in ("female", "male")
        for age in range(101)
        for row in rows(measure, {2021: 200 * (age == 19)}, "C", sex, age if age < 100 else "100+")
    ]
    flows = projected(losing.with_table(table), keys=MODEL, table="plan")[1]
    areas = losing.accounts.areas
    found = (flows.immigrants if measure == "immigrants" else flows.net)[areas.position["C"]]
    assert found[..., 19] == pytest.approx(200)
    assert np.abs(np.delete(found, 19, axis=-1)).max() < 1e-6
    assert np.abs(flows.internal.net[areas.is_leaf].sum(axis=0)).max() < 1e-9
    assert flows.internal.crossing[:, 1:].all()


def test_a_target_that_would_empty_a_region_is_a_warning_and_leaves_the_nation_alone(losing):
    journal, targets = Journal(), every_year(area="C", net_migration=-30_000)
    steps, _ = projected(losing, journal, keys=MODEL, targets=targets)
    assert "C" in journal.notes().query("code == 'regional_target_missed'")["area"].tolist()
    assert not any(each.cut.any() for each in steps)


@pytest.mark.parametrize(
    ("change", "moved"),
    [
        ({"scale": 0.5}, [50, 10]),
        ({"scale": 2, "origin": "B", "destination": "A"}, [100, 40]),
        ({"scale": 0, "destination": "B"}, [0, 20]),
        ({"scale": 0, "first_year": 2022}, [100, 20]),
    ],
)
def test_a_hypothesis_scales_all_moves_or_one_flow(pair, change, moved):
    hypotheses = {"first": {"moves": [change]}, "second": {"based_on": "first"}}
    matrix = first_year(pair, "second", hypotheses=hypotheses).internal.matrix[:, 0]
    assert matrix[[0, 1], [1, 0]] / 202 == pytest.approx(moved)


def test_none_stops_all_migration_and_no_international_only_that(losing):
    still, closed = first_year(losing, "none"), first_year(losing)
    assert not still.net.any()
    assert not still.internal.crossing.any()
    assert not closed.immigrants.any()
    assert not closed.emigrants.any()
    assert closed.internal.crossing[:, 1:].all()


def test_no_international_needs_the_model(losing):
    with pytest.raises(InputError, match="regional_model"):
        losing.fitted().assumed("no_international", YEARS, Journal())


def test_sampled_paths_lie_around_the_regions_own_pattern(pair):
    draw = pair.fitted(**MODEL).sampler("central", YEARS).draw(np.random.default_rng(0), 200)
    opening = np.repeat(pair.accounts.population[None, :, -1], 200, axis=0)
    cells = counted(draw.year(0), opening)
    assert cells[:, 1:].sum(axis=1) == pytest.approx(cells[:, 0], abs=1e-9)
    assert np.median(total(cells[:, 2])) == pytest.approx(80 * 202, rel=0.01)
    assert total(cells[:, 2]).std() > 10


IN_AND_OUT = ["A,total,2020,total,total,9", "B,total,2020,total,total,9"]
IN_AND_OUT += ["total,A,2020,total,total,9", "total,B,2020,total,total,9"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["A,B,2020,male,5,1", "Z,B,2020,male,5,1"], 'line 3: the origin "Z" .* Correct the code'),
        (["A,A,2020,male,5,1"], 'line 2: "A" is both origin and destination.* remove'),
        (["A,B,2020,male,5,1", "B,A,2020,male,5,900"], "line 3: 900 people leave B .* only 400"),
        (["A,B,2020,male,5,1", "A,B,2020,male,5,2"], "line 3: .* also on line 2"),
        (["A,B,2020,male,5,-1"], "line 2: .* not a balance"),
        (["A,B,2020,male,7O,1"], "line 2: .* is not an age"),
        (["A,B,2020,M,7,1"], "line 2: M may be men or women"),
        (["A,B,2020,male,5-9,3", "A,B,2020,male,7,1"], "line 3: the age 7 overlaps"),
        (["A,B,1990,male,5,1"], "line 2 has moves of 1990.* Add that population"),
        (["A,X,2020,male,5,1"], "line 2: none of these moves is between the job's smallest"),
        ([*IN_AND_OUT, "A,total,2019,total,total,9"], "line 6 has moves of 2019.* moves in. Add"),
        (IN_AND_OUT[1:], "no moves out for A in 2020"),
        ([*IN_AND_OUT[:3], "total,B,2020,total,total,30"], "moves in of 2020 are 39.* abroad"),
    ],
)
def test_bad_moves_are_refused_with_their_line_and_a_cure(lines, message):
    with pytest.raises(InputError, match=message):
        country([1000, 400], [HEADINGS, *lines]).fitted(Journal(refusing=True), **MODEL)


def test_two_files_that_disagree_are_refused():
    made = country([1000, 400], [HEADINGS, "A,B,2020,male,5,1"], [HEADINGS, "A,B,2020,male,5,2"])
    with pytest.raises(
        InputError, match=r"moves\.csv, line 2 gives 1 and more\.csv, line 2 gives 2"
    ):
        made.validated(**MODEL)


@pytest.mark.parametrize(
    ("cell", "lacking"), [("male,total", True), ("total,15-64", True), ("total,total", False)]
)
def test_moves_of_only_some_people_are_a_warning(cell, lacking):
    lines = [HEADINGS, f"A,B,2020,{cell},9", f"B,A,2020,{cell},9"]
    notes = country([1000, 400], lines).validated(**MODEL)
    assert ("moves_incomplete" in notes["code"].tolist()) == lacking


def test_labels_set_aside_a_column_a_place_and_a_sign():
    text = b"origin,destination,year,value,Note\nA,B,2020,5,new\nA,Abroad,2020,7,\nB,A,2020,few,\n"
    options = ReadOptions(labels=dict.fromkeys(["Note", "abroad", "few"], "ignore"))
    moves = read_bytes(text, "m.csv", "", options).content.moves
    assert moves[["origin", "destination", "value"]].to_numpy().tolist() == [["A", "B", 5]]


def test_each_areas_moves_in_and_out_may_be_two_columns():
    text = b"area;year;moves_in;moves_out\nA;2020;5;7\n"
    moves = read_bytes(text, "m.csv", "", ReadOptions()).content.moves
    wanted = pd.DataFrame(
        {"origin": ["total", "A"], "destination": ["A", "total"], "value": [5, 7]}
    )
    assert moves[list(wanted)].to_numpy().tolist() == wanted.to_numpy().tolist()
