"""Every row of the table of kinds leads to a job, a report and a summary."""

from importlib import import_module

import pytest

from engine.core.errors import InputError
from engine.jobs.kind import JobSpec
from engine.jobs.kinds import KINDS, kind_name
from flows import summary_tables


@pytest.mark.parametrize("name", KINDS)
def test_a_kind_has_its_job_and_its_presenters(name):
    entry = KINDS[name]
    assert issubclass(entry.kind().spec, JobSpec)
    presenter = import_module(f"coorte.report.kinds.{entry.report}")
    assert callable(presenter.contents)
    assert callable(presenter.release_tables)
    assert entry.summary
    assert all(callable(getattr(summary_tables, table)) for table in entry.summary)


def test_a_backtest_is_named_by_two_keys_and_never_by_one():
    assert kind_name({"kind": "backtest"}) == "backtest of projection"
    assert kind_name({"kind": "backtest", "of": "small-areas"}) == "backtest of small-areas"
    with pytest.raises(InputError, match="is not known"):
        kind_name({"kind": "backtest of projection"})
