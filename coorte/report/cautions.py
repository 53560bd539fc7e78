"""An area's own warnings, among its findings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Final

import pandas as pd

from coorte.report.page import Block, ByArea, ByScenario, Contents, Section, Text
from engine.core.language import Language
from engine.core.notes import repeats, worded

_MOST_OF_A_KIND: Final = 2


def with_cautions(contents: Contents, notes: pd.DataFrame, say: Language) -> Sequence[Section]:
    """The sections, with each area's warnings after the first section's list of findings."""
    own = dict(iter(notes[notes["severity"] == "warning"].groupby("area")))
    cautions = [
        Text(_lines(own[area.code], say) if area.code in own else [], "cautions")
        for area in contents.areas
    ]
    first, *others = contents.sections
    blocks = list(first.blocks)
    listed = next((at for at, block in enumerate(blocks) if _is_list(block)), len(blocks))
    blocks.insert(listed + 1, ByArea(cautions))
    return [replace(first, blocks=blocks), *others]


def _is_list(block: Block) -> bool:
    if isinstance(block, ByArea | ByScenario):
        return any(map(_is_list, block.blocks))
    return isinstance(block, Text) and block.style == "bullets"


def _lines(warnings: pd.DataFrame, say: Language) -> list[str]:
    lines = []
    for group in repeats(warnings):
        distinct = list({note["message"]: note for note in group}.values())
        words = [worded(note, say) for note in distinct[:_MOST_OF_A_KIND]]
        if more := len(distinct) - len(words):
            words.append(say("note.more_warnings", count=more))
        lines.append(" ".join(words))
    return lines
