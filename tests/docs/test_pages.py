import re
import tomllib

import pytest

from docs import spec_reference
from engine.jobs.kinds import parse_spec
from flows.pipeline_file import read_pipeline
from tests.docs.blocks import PAGES, ROOT, blocks, prose

EVIDENCE = ("validation.md", "performance.md", "methods/")


def anchors(page):
    """As GitHub makes them: a repeated heading is numbered."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    plain = [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]
    return {f"{name}-{plain[:at].count(name)}".removesuffix("-0") for at, name in enumerate(plain)}


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_only_the_evidence_needs_data_that_are_not_the_demo_s():
    needing = {
        name
        for name, page in PAGES.items()
        if any(re.search(r"\bDATA\b|examples/portugal", block.text) for block in blocks(page))
    }
    assert "validation.md" in needing
    assert [name for name in needing if not name.startswith(EVIDENCE)] == []


def test_the_readme_lists_every_page():
    linked = re.findall(r"\]\(docs/([^)#]*\.md)", PAGES["README.md"].read_text())
    assert {"README.md", *linked} == set(PAGES)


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
