"""Every spec that the demo leaves runs, and is summed up in a few lines."""

from functools import cache

import pytest

from coorte.cli.summary import print_summary
from coorte.demo import faults
from coorte.demo.country import simulate
from engine.core.observations import Input
from engine.jobs.kinds import BACKTESTS, KIND_NAMES, compute, parse_spec, resolved
from engine.prepare.runs import inputs_from_result
from flows.summary import summarise
from sources.inputs import receive
from sources.spec_file import read_spec

NAMES = [*KIND_NAMES, "small-areas-backtest", "small-areas-yearly", "small-areas-housing"]
NAMES += ["derived-households", "derived-labour-force", "derived-pupils", "replay"]
SHORTER = {"simulation": {"paths": 40}, "backtest": {"origins": [2018]}}


@pytest.fixture(scope="module")
def summary_of(demo_specs):
    received = cache(receive)

    @cache
    def computed(name):
        path = demo_specs[name]
        spec = parse_spec(resolved(read_spec(path).spec) | SHORTER.get(name, {}))
        inputs = [
            Input(each.path, received(each, path.parent).content, each.role, each.priority)
            for each in spec.inputs
            if each.path
        ]
        for each in spec.inputs:
            if each.run == "demo":
                inputs += inputs_from_result("demo", computed("projection")[1], each)
        return spec, compute(spec, inputs)

    return lambda name: summarise(1, *computed(name))


def test_there_is_a_synthetic_spec_for_every_kind_of_job(demo_specs):
    specs = {name: read_spec(path).spec for name, path in demo_specs.items() if name != "pipeline"}
    assert sorted(specs) == sorted(NAMES)
    assert {spec.kind for spec in specs.values()} == set(KIND_NAMES)
    assert {spec.of for spec in specs.values() if spec.kind == "backtest"} == set(BACKTESTS)
    assert all(spec.synthetic for spec in specs.values())


@pytest.mark.parametrize("name", NAMES)
def test_a_spec_runs_and_its_tables_fit_a_terminal(summary_of, name, capsys):
    summary = summary_of(name)
    print_summary(summary)
    lines = [line for line in capsys.readouterr().out.splitlines() if "Warning" not in line]
    assert "synthetic" in lines[1]
    assert summary.tables
    assert len(lines) < 36
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("name", ["projection", "small-areas"])
def test_a_projection_s_summary_starts_from_the_true_population(summary_of, name):
    truth = simulate().population[0, -1].sum()
    assert summary_of(name).tables[0].title.endswith(f"from {truth:,.0f} people in 2024")


def test_a_reconciliation_s_summary_shows_the_immigrants_that_were_missed(summary_of):
    country = simulate()
    level, areas, provisional, revision, *_ = summary_of("reconciliation").tables[1].rows[0]
    assert (level, areas) == ("country", "1")
    assert provisional == f"{faults.provisional_population(country)[0, -1].sum():,.0f}"
    missed = faults.missed_immigrants(country)[0].sum()
    assert int(revision.replace(",", "")) == pytest.approx(missed, rel=0.1)


def test_a_simulation_s_summary_has_round_years_and_rising_quantiles(summary_of):
    rows = summary_of("simulation").tables[0].rows
    assert [row[0] for row in rows] == ["2030", "2040", "2050", "2060", "2070", "2075"]
    last = [int(cell.replace(",", "")) for cell in rows[-1][1:]]
    assert last == sorted(set(last))


def test_a_backtest_is_summed_up_at_the_level_that_it_is_about(summary_of):
    assert summary_of("backtest").tables[0].title.endswith("level country")
    assert summary_of("small-areas-backtest").tables[0].title.endswith("level parish")
