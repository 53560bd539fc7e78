import pickle
import resource

import numpy as np
import pandas as pd
import psutil
import pytest

from engine.core import shelf
from engine.core.areas import Areas
from engine.core.errors import CoorteError
from engine.core.results import Block, Result, typed_table
from engine.core.shelf import Shelf


@pytest.fixture
def no_room(monkeypatch):
    monkeypatch.setattr(shelf, "MOST_HELD", 0)


def test_small_values_stay_as_they_are():
    values = np.arange(10.0)
    assert Shelf({"a": values})["a"] is values


def test_values_come_back_from_the_file_whole_and_in_their_order_in_memory(no_room):
    cube = np.arange(60.0).reshape(3, 4, 5)
    table = typed_table("indicators", pd.DataFrame({"area": ["É", None], "year": [None, 2030]}))
    arrays = {"turned": cube.transpose(1, 2, 0), "cut": cube[:, ::2], "empty": cube[:0]}
    held = Shelf(arrays | {"table": table, "bytes": b"raw"})
    for copy in held, pickle.loads(pickle.dumps(held)):
        assert list(copy) == [*arrays, "table", "bytes"]
        for name, values in arrays.items():
            np.testing.assert_array_equal(copy[name], values, strict=True)
        pd.testing.assert_frame_equal(copy["table"], table)
        assert copy["bytes"] == b"raw"
    assert held["turned"].strides == arrays["turned"].strides


def test_a_small_part_of_a_large_value_does_not_keep_it_mapped():
    held = Shelf({"a": (np.arange(50), np.ones(5_000_000))})
    before = psutil.Process().memory_info().rss
    axis, values = held["a"]
    assert values.sum() == 5e6
    del values
    assert psutil.Process().memory_info().rss - before < 20e6
    assert axis.sum() == 1225


def test_more_values_can_be_held_than_a_process_may_open_files(no_room):
    held, before = Shelf({"a": np.arange(3)}), psutil.Process().num_fds()
    values = [held["a"] for _ in range(1100)]  # as of a job with a file for each area
    assert psutil.Process().num_fds() - before < 500
    assert np.sum(values) == 3300


def test_a_change_to_what_was_looked_up_never_reaches_the_file(no_room):
    held = Shelf({"a": np.zeros(3)})
    held["a"][0] = 1
    assert not held["a"].any()


def test_a_large_shelf_takes_memory_for_one_value_only():
    before = psutil.Process().memory_info().rss
    held = Shelf((at, np.full(2_500_000, float(at))) for at in range(15))  # 300 MB
    assert [values.mean() for values in held.values()] == list(range(15))
    assert psutil.Process().memory_info().rss - before < 100e6


def test_a_file_that_cannot_grow_names_its_folder(no_room, monkeypatch, tmp_path):
    monkeypatch.setattr(shelf, "scratch_folder", lambda: str(tmp_path))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(CoorteError) as error:
            Shelf({"a": np.zeros(1000)})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert str(tmp_path) in str(error.value)
    assert not list(tmp_path.iterdir())


def test_a_result_gains_parts_and_the_earlier_one_keeps_its_own(no_room):
    def block(value):
        return Block(("central",), np.array([2020]), np.array([0]), np.full((1, 1, 1, 2, 1), value))

    def table(value):
        return pd.DataFrame({"year": [2020], "value": [value]})

    first = Result(
        Areas.flat([]), {"population": block(1.0)}, {"indicators": table(1), "derived": table(2)}
    )
    second = first.with_parts({"persons": block(3.0)}, {"derived": table(4)})
    assert list(first.blocks) == ["population"]
    assert [each.values.max() for each in second.blocks.values()] == [1, 3]
    assert [each.tables["derived"]["value"].item() for each in (first, second)] == [2, 4]
    assert second.tables["indicators"]["value"].item() == 1
    assert second.tables["derived"].equals(typed_table("derived", table(4)))
