import re
import tomllib
from pathlib import Path

import pytest

from docs import spec_reference
from engine.jobs.kinds import parse_spec
from flows.pipeline_file import read_pipeline

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    """As GitHub makes them: a repeated heading is numbered."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    plain = [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]
    return {f"{name}-{plain[:at].count(name)}".removesuffix("-0") for at, name in enumerate(plain)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_spec_reference_is_current():
    assert spec_reference.PAGE.read_text() == spec_reference.page(), "python -m docs.spec_reference"


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/**/portugal-*.toml")), ids=lambda p: p.name
)
def test_every_example_is_a_valid_spec(path):
    assert parse_spec(tomllib.loads(path.read_text())).inputs


def test_each_step_of_the_example_s_pipeline_takes_the_one_before():
    steps = read_pipeline(ROOT / "examples" / "round" / "pipeline.toml").step
    needs = [step.needs(steps[:at]) for at, step in enumerate(steps)]
    assert needs == [[], ["projection"], ["municipalities"]]
