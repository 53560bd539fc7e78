import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.core.errors import InputError
from engine.core.observations import Input
from engine.demography.cohort import CohortSettings
from engine.jobs.kinds import compute, parse_spec
from engine.jobs.projection.decomposition import Side, decompose
from sources.inputs import receive
from tests.engine.jobs.projection.test_moves import MOVES
from tests.engine.made_up import as_input, country, regions, supplied_future

EXAMPLE = Path(__file__).parents[4] / "examples" / "france-2021.toml"
TABLE = {"hypotheses": {"central": {"table": "theirs"}}}
REACHED = TABLE | {"table_ages": "reached"}
KEYS = {"kind": "projection", "name": "replay", "base_year": 2020, "end_year": 2023, "defaults": 2}
KEYS |= dict.fromkeys(["mortality", "fertility", "migration"], TABLE)


def replayed(tables=None, areas=("X",), **keys):
    people, future = supplied_future(areas)
    tables = future if tables is None else tables
    inputs = [as_input(people), as_input(tables, "theirs.csv", role="theirs")]
    return compute(parse_spec(KEYS | keys), inputs + [regions()] * (len(areas) > 1))


def test_a_replay_warns_that_it_does_not_use_moves():
    people, future = supplied_future(("X",))
    inputs = [as_input(people), as_input(future, "theirs.csv", role="theirs"), MOVES]
    assert "moves_unused" in codes(compute(parse_spec(KEYS), inputs))
    with pytest.raises(InputError, match="scales moves between regions, but a replay"):
        replayed(
            migration={"hypotheses": {"central": {"table": "theirs", "moves": [{"scale": 2}]}}}
        )


def flow(result, name, area="X", scenario="central"):
    rows = result.tables["components"].query("area == @area and scenario == @scenario")
    return rows.groupby("year")[name].sum(min_count=1).tolist()


def codes(result):
    return set(result.tables["notes"]["code"])


@pytest.mark.parametrize("edition", [1, 2])
def test_a_base_population_and_three_tables_are_enough(edition):
    result = replayed(mortality=REACHED, fertility=REACHED, defaults=edition, base_year="latest")
    population = result.blocks["population"]
    assert population.scenarios == ("central", "no_migration")
    assert {"replayed", "replay_scenarios_left_out"} <= codes(result)
    assert population.values[:, 0, 1, 0, 40] == pytest.approx([1000 * 0.99 + 2, 990])
    assert flow(result, "births")[0] == pytest.approx(35 * 0.05 * (1000 + 992) / 2)
    assert np.isnan(flow(result, "immigrants")).all()


def test_years_between_a_tables_are_interpolated_and_its_last_is_held():
    tables = supplied_future(years=(2021, 2023))[1]
    tables.loc[(tables["year"] == 2023) & (tables["measure"] == "net_migration"), "value"] = 4
    result = replayed(tables, end_year=2025)
    assert flow(result, "net_migration") == pytest.approx(202 * np.array([2, 3, 4, 4, 4]))
    assert {"migration_table_held", "mortality_table_interpolated"} <= codes(result)


def test_a_hypothesis_can_rest_on_a_table():
    more = {"based_on": "central", "changes": [{"first_year": 2022, "add": 100}]}
    migration = {"hypotheses": TABLE["hypotheses"] | {"more": more}}
    result = replayed(migration=migration, scenarios={"more": {}})
    assert flow(result, "net_migration", scenario="more") == pytest.approx([404, 504, 504])


def test_what_is_solved_for_is_the_published_figure_by_completed_age():
    solve = {"indicator": "net_reproduction_rate", "level": 1}
    solved = {"hypotheses": {"central": {"table": "theirs", "solve": solve}}}
    rows = replayed(mortality=REACHED, fertility=REACHED | solved).tables["indicators"]
    found = rows.query("indicator == 'net_reproduction_rate'")["value"]
    assert found.tolist() == pytest.approx([1] * 6, abs=1e-9)


def test_a_regions_change_can_be_inherited_from_a_hypothesis_that_no_scenario_takes():
    local = {"based_on": "central", "changes": [{"area": "S", "scale": 2}]}
    hypotheses = TABLE["hypotheses"] | {"local": local, "mine": {"based_on": "local"}}
    keys = {"fertility": {"hypotheses": hypotheses}, "scenarios": {"central": {}, "mine": {}}}
    result = replayed(areas=("N", "S"), cohort={"regions": "bottom_up"}, **keys)
    gain = np.divide(flow(result, "births", scenario="mine"), flow(result, "births"))
    assert gain == pytest.approx(1.5)


def test_gross_flows_stay_gross_and_totals_get_standard_ages_with_a_warning():
    rates = supplied_future()[1].query("measure != 'net_migration'")
    totals = {"measure": ["immigrants", "emigrants"], "value": [900, 400], "year": 2021}
    result = replayed(
        pd.concat([rates, pd.DataFrame(totals).assign(area="X", sex="total", age="total")])
    )
    assert flow(result, "immigrants") == pytest.approx([900] * 3)
    assert flow(result, "net_migration") == pytest.approx([500] * 3)
    assert "replay_standard_ages" in codes(result)


def test_regions_take_the_nations_rates_and_add_up_their_migrants():
    tables = supplied_future(("X", "N", "S"))[1]
    tables = tables[(tables["area"] == "X") != (tables["measure"] == "net_migration")]
    result = replayed(tables, ("N", "S"))
    assert flow(result, "deaths", "N") == pytest.approx(flow(replayed(), "deaths"))
    assert flow(result, "net_migration") == pytest.approx([808] * 3)
    assert "replay_parent_rates" in codes(result)


def test_regions_without_national_rates_must_be_added_up():
    with pytest.raises(InputError, match="bottom_up"):
        replayed(areas=("N", "S"))
    result = replayed(areas=("N", "S"), cohort={"regions": "bottom_up"})
    assert flow(result, "births") == pytest.approx(2 * np.array(flow(replayed(), "births")))


@pytest.mark.parametrize(
    ("kept", "keys", "message"),
    [
        ("year > 2021", {}, "begins in 2022 for X"),
        ("year > 0", {"fertility": {}}, 'takes the fertility hypothesis "central" from a model'),
        ("year > 0", {"scenarios": {"low": {}}}, 'hypothesis "low" from a model'),
        ("year > 0", {"base_year": 2021}, "no population for 31 December 2021"),
        ("measure != 'net_migration'", {}, "no immigrants, emigrants or net_migration"),
    ],
)
def test_what_the_tables_cannot_give_is_refused(kept, keys, message):
    with pytest.raises(InputError, match=message):
        replayed(supplied_future()[1].query(kept), **keys)


def test_rates_by_age_reached_are_refused():
    tables = supplied_future()[1].replace("death_probability", "death_rate")
    with pytest.raises(InputError, match="must give death_probability by single age"):
        replayed(tables, mortality=REACHED)


def test_a_difference_in_the_tables_ages_is_put_down_to_that_component():
    a, b = (
        Side(each, CohortSettings(), ["central"])
        for each in (replayed(), replayed(mortality=REACHED))
    )
    parts = decompose(a, b).parts
    moved = {name for name, part in parts.items() if np.abs(part).max() > 1e-6}
    assert moved - {"base_population"} == {"mortality"}  # 100+ is split along each one's table


def test_a_fitted_projection_converts_tables_by_age_reached():
    tables = supplied_future()[1].query("measure != 'net_migration'")
    history = [
        as_input(each.query("area == 'X'"), name)
        for name, each in country().items()
        if name in ("population", "deaths", "births")
    ]
    keys = KEYS | {"mortality": REACHED, "fertility": REACHED, "migration": {}}
    spec = parse_spec(keys | {"scenarios": {"central": {}}})
    result = compute(spec, [*history, as_input(tables, "theirs.csv", role="theirs")])
    assert result.blocks["fertility_rates"].values[0, 0, 0, 0, :2] == pytest.approx([0.025, 0.05])
    infants = result.blocks["death_probabilities"].values[0, 0, 0, :, 0]
    assert infants == pytest.approx(1 - 0.99**1.5)


def test_insees_projection_is_reproduced(reference_dir):
    spec = parse_spec(tomllib.loads(EXAMPLE.read_text()))
    data = reference_dir / "data"
    result = compute(spec, [Input(e.path, receive(e, data).content, e.role) for e in spec.inputs])
    insee = pd.read_csv(reference_dir / "reference" / "insee-2021-2070-central.csv.gz")
    insee = insee.assign(age=pd.to_numeric(insee["age"], errors="coerce")).query("age < 100")
    at = insee["year"] - 2022, (insee["sex"] == "male").astype(int), insee["age"].astype(int)
    assert len(insee) == 48 * 2 * 100
    assert np.abs(result.blocks["population"].values[0, 0][at] - insee["value"]).max() < 10
