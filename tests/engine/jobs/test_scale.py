"""What is done for a large job changes no figure, and a job that cannot fit is refused."""

import pickle
import re
import subprocess
import sys

import pytest

from db.results import result_hash
from engine.components import batches
from engine.core import machine, shelf
from engine.core.errors import InputError
from engine.jobs.kind import Context
from engine.jobs.kinds import compute, parse_spec, prepare
from engine.prepare.size import BYTES_A_FIGURE
from tests.engine.made_up import as_input, country

KEYS = {"kind": "projection", "name": "test", "base_year": 2020, "end_year": 2025}


@pytest.fixture(scope="module")
def inputs():
    tables = country()
    names = ("areas", "population", "deaths", "births", "fertility")
    return [as_input(tables[name], name) for name in names]


@pytest.fixture
def memory_left(monkeypatch):
    return lambda left: monkeypatch.setattr(machine, "_memory_left", lambda: [(left, "the box")])


@pytest.mark.parametrize("edition", [1, 2])
def test_scratch_files_and_batches_of_regions_leave_the_hash_as_it_is(inputs, monkeypatch, edition):
    spec = parse_spec(KEYS | {"defaults": edition, "mortality": {"max_order": 0}})
    expected, sent = result_hash(compute(spec, inputs)), []

    def elsewhere(function, items):
        sent.extend(items)
        function, items = pickle.loads(pickle.dumps((function, items)))
        return pickle.loads(pickle.dumps([*map(function, items)]))

    monkeypatch.setattr(shelf, "MOST_HELD", 0)
    monkeypatch.setattr(batches, "BATCH", 1)
    assert result_hash(compute(spec, inputs, Context(map=elsewhere))) == expected
    assert len(sent) >= 4


def test_a_simulation_is_told_how_many_paths_fit(inputs, memory_left):
    def simulation(paths):
        return parse_spec(KEYS | {"kind": "simulation", "paths": paths, "end_year": 2080})

    memory_left(500e6)
    with pytest.raises(InputError, match="GB of memory, and the box leaves 500 MB") as error:
        prepare(simulation(1_000_000), inputs)
    most = int(re.search(r"at most ([\d,]+) paths", str(error.value))[1].replace(",", ""))
    memory_left(machine.ADVISED_SHARE * 500e6)
    prepare(simulation(most), inputs)
    with pytest.raises(InputError):
        prepare(simulation(most + 1), inputs)


def test_a_projection_is_told_how_many_scenarios_fit(inputs, memory_left, monkeypatch):
    def projection(count):
        scenarios = {f"s{at}": {} for at in range(count)}
        return parse_spec(KEYS | {"end_year": 2120, "scenarios": scenarios})

    memory_left(20e6)
    with pytest.raises(InputError, match="40 scenarios of 3 areas over 100 years") as error:
        prepare(projection(40), inputs)
    memory_left(15e6)  # the advice holds even if less is left by then
    prepare(projection(int(re.search(r"at most (\d+) of the", str(error.value))[1])), inputs)
    monkeypatch.setenv("COORTE_SIZE_CHECK", "off")
    prepare(projection(40), inputs)


def test_a_long_history_is_told_the_first_year_that_fits(inputs, memory_left):
    def projection(**data):
        return parse_spec(KEYS | {"end_year": 2021, "scenarios": {"one": {}}, "data": data})

    figures = sum(len(each.content.observations) for each in inputs)
    memory_left(left := 0.95 * figures * BYTES_A_FIGURE)
    with pytest.raises(InputError, match=f"Preparing {figures:,} figures") as error:
        prepare(projection(), inputs)
    year = int(re.search(r"data.first_year = (\d+)", str(error.value))[1])
    memory_left(machine.ADVISED_SHARE * left)
    prepare(projection(first_year=year), inputs)
    with pytest.raises(InputError, match="Preparing"):
        prepare(projection(first_year=year - 1), inputs)


def test_small_areas_are_told_the_last_year_that_fits(inputs, memory_left, monkeypatch):
    def small_areas(end_year):
        return parse_spec(KEYS | {"kind": "small-areas", "step": 1, "end_year": end_year})

    monkeypatch.setattr("engine.prepare.size.BYTES_A_FIGURE", 0)
    memory_left(300e3)
    with pytest.raises(InputError, match=r"3 areas over 25 steps.*step = 5") as error:
        prepare(small_areas(2045), inputs[:2])
    year = int(re.search(r"End in (\d+)", str(error.value))[1])
    memory_left(machine.ADVISED_SHARE * 300e3)
    prepare(small_areas(year), inputs[:2])
    with pytest.raises(InputError, match="steps"):
        prepare(small_areas(year + 1), inputs[:2])


def test_inputs_too_many_to_prepare_are_refused_first(inputs, memory_left):
    memory_left(1000)
    with pytest.raises(InputError, match=r"Preparing [\d,]+ figures.*fewer years or areas"):
        prepare(parse_spec(KEYS), inputs)


THREADS = """
import resource, threading, psutil
from engine.core.machine import spare_address_space
resource.setrlimit(resource.RLIMIT_AS, (2**35, 2**35))
spare_address_space()
threading.stack_size(2**20)
before = psutil.Process().memory_info().vms
for _ in range(4):
    threading.Thread(target=threading.Event().wait, daemon=True).start()
print(psutil.Process().memory_info().vms - before)
"""


def test_threads_do_not_use_up_a_limit_on_the_address_space():
    assert int(subprocess.check_output([sys.executable, "-c", THREADS])) < 60e6
