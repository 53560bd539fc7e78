import pandas as pd
import pytest

from coorte.export import labels, pieces
from coorte.export.tables import exported_table, has_table
from coorte.selection import Selection
from engine.core.language import Language
from engine.jobs.kinds import compute, parse_spec
from tests.engine.made_up import as_input, country


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "_AREAS", 1)
    monkeypatch.setattr(pieces, "_ROWS", 7)


def test_the_pieces_of_every_table_make_the_whole_in_order(monkeypatch):
    names = ("areas", "population", "deaths", "births", "fertility")
    inputs = [as_input(table, name) for name, table in country().items() if name in names]
    keys = {"kind": "projection", "name": "a", "defaults": 2, "base_year": 2020, "end_year": 2022}
    monkeypatch.setattr(pieces, "_AREAS", 1)
    monkeypatch.setattr(pieces, "_ROWS", 500)
    result, say = compute(parse_spec(keys), inputs), Language("en")
    for selection in Selection(), Selection(scenarios=["central"], areas=result.areas.codes[:0:-1]):
        for name in (name for name in labels.TABLES if has_table(result, name)):
            whole = exported_table(result, name, selection, say).reset_index(drop=True)
            parts = list(pieces.pieces(result, name, selection, say))
            joined = pd.concat(parts, ignore_index=True) if parts else whole[:0]
            pd.testing.assert_frame_equal(joined, whole)


def test_a_file_is_the_same_in_one_piece_or_many(exported, request):
    csv, parquet = exported("a.csv").read_bytes(), pd.read_parquet(exported("a.parquet"))
    request.getfixturevalue("small_pieces")
    assert exported("b.csv").read_bytes() == csv
    pd.testing.assert_frame_equal(pd.read_parquet(exported("b.parquet")), parquet)
