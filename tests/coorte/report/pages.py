"""Made-up runs to report, and ways to read a report with or without a browser."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from coorte.report.page import ByArea, ByScenario, Figure, Table, Text
from coorte.report.subject import Subject
from engine.core.areas import Areas
from engine.core.language import Language
from engine.core.results import Block, Result
from engine.demography.indicators import indicator_table, population_blocks

AGES = np.array([0, 15, 65])


def result_of(people, names=None, scenarios=("central",), years=(2020, 2025, 2030), ages=AGES):
    """From the regions' (scenario, region, year, age), alike for each sex, under one country."""
    people = np.asarray(people, dtype=float)
    codes = [f"R{at:04}" for at in range(people.shape[1])]
    regions = pd.DataFrame(
        {"area": codes, "name": names or codes, "parent": "X", "level": "region"}
    )
    country = pd.DataFrame({"area": ["X"], "name": "Land", "parent": "", "level": "country"})
    areas = Areas.from_table(pd.concat([country, regions]))
    cells = np.concatenate([people.sum(axis=1, keepdims=True), people], axis=1)
    block = Block(tuple(scenarios), np.array(years), ages, np.stack([cells, cells], axis=3))
    tables = {"indicators": indicator_table(block, areas)}
    return Result(areas, population_blocks(block, areas), tables, ("complete", "adds_up"))


def with_tables(result, **tables):
    return replace(result, tables={**result.tables, **tables})


def subject_of(result, lang="en", **spec):
    return Subject(result, spec, Language(lang))


def chosen(block, area=0, scenario=0):
    while isinstance(block, ByArea | ByScenario):
        block = block.blocks[area if isinstance(block, ByArea) else scenario]
    return block


def blocks_of(contents, area=0, scenario=None):
    """Those that are shown when that area and that scenario are chosen."""
    shown = [block for section in contents.sections for block in section.shown]
    return [chosen(each, area, contents.main if scenario is None else scenario) for each in shown]


def told(contents, area=0, scenario=None):
    texts = [block for block in blocks_of(contents, area, scenario) if isinstance(block, Text)]
    return " ".join(line for text in texts for line in text.lines)


def _titled(kind, contents, title, area):
    found = [block for block in blocks_of(contents, area) if isinstance(block, kind)]
    return next(block for block in found if block.title.startswith(title))


def table_of(contents, title, area=0):
    return _titled(Table, contents, title, area)


def figure_of(contents, title):
    return _titled(Figure, contents, title, 0)


def text_of(path):
    """What a reader sees with no JavaScript."""
    body = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return re.sub(r"[ \n]+", " ", html.unescape(re.sub(r"<[^>]*>", " ", body)))
