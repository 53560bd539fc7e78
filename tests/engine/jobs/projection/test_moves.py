"""A file of moves in whole jobs."""

import numpy as np
import pytest

from engine.core.observations import Input
from engine.jobs.kinds import compute, parse_spec, prepare
from engine.spec.inputs import ReadOptions
from sources.files import read_bytes
from tests.engine.jobs.projection.test_hypotheses import INPUTS, KEYS

TEXT = b"origin,destination,year,value\nN,S,2020,9000\nS,N,2020,6000\n"
MOVES = Input("moves.csv", read_bytes(TEXT, "moves.csv", "", ReadOptions()).content)


def test_people_whom_a_change_adds_move_on_at_their_regions_rates():
    change = {"last_year": 2021, "area": "S", "ages": "24", "sex": "male", "add": 5000}
    keys = KEYS | {
        "defaults": 2,
        "end_year": 2022,
        "migration": {"hypotheses": {"more": {"based_on": "central", "changes": [change]}}},
        "scenarios": {"central": {}, "more": {}},
    }
    result = compute(parse_spec(keys), [*INPUTS, MOVES])
    central, more = result.blocks["internal_net_migrants"].values[:, result.areas.position["N"]]
    rates = result.tables["diagnostics"].query("name == 'rate_of_leaving' and area == 'S'")
    rate = rates.set_index("age")["value"][25]
    assert (more - central)[1, 1, 25] == pytest.approx(5000 * rate, rel=0.02)
    np.testing.assert_allclose(more[0], central[0])


@pytest.mark.parametrize(
    ("keys", "unused"),
    [
        ({"defaults": 2}, False),
        ({"defaults": 1}, True),
        ({"defaults": 2, "kind": "small-areas"}, True),
        ({"defaults": 2, "data": {"levels": []}}, True),
    ],
)
def test_moves_that_a_job_does_not_read_are_a_warning(keys, unused):
    notes = prepare(parse_spec(KEYS | keys), [*INPUTS, MOVES]).journal.notes()
    assert notes["code"].tolist().count("moves_unused") == unused
