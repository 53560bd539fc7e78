"""The page's table against the two examples."""

from pathlib import Path

import pytest

from engine.core.journal import Journal
from engine.jobs.observed.errors import PARTS, Outcome, explain
from engine.prepare.merging import merged
from flows import steps
from sources.spec_file import read_spec

ROOT = Path(__file__).parents[2]


def prepared(name, data):
    job = steps.read_job(read_spec(ROOT / "examples" / f"portugal-{name}.toml"), data, str)
    return steps.prepare_job(job, str)


def test_the_page_says_why_portugals_projection_of_2018_was_off(reference_dir):
    projection, series = (prepared(n, reference_dir / "data") for n in ("2018-2080", "observed"))
    result = series.compute()
    deaths = merged(series.inputs, Journal(), None, None).query("measure == 'deaths'")
    outcome = Outcome(
        result.areas, result.blocks["population"], result.tables["components"], deaths
    )
    table = explain(projection.compute(), ["central"], outcome).table
    page = (ROOT / "docs" / "validation.md").read_text()
    rows = table.query("area == 'PT' and year == 2024").to_dict("records")
    assert len(rows) == 4
    for row in rows:
        (line,) = [line for line in page.splitlines() if line.startswith(f"| {row['age']} |")]
        quoted = [int(cell.replace(",", "")) for cell in line.split("|")[2:-1]]
        figures = [row["projected"], row["observed"], row["observed"] - row["projected"]]
        assert quoted == pytest.approx([*figures, *(row[part] for part in PARTS)], abs=2)
