"""An area's own warnings, among its findings."""

from collections.abc import Sequence
from dataclasses import replace

from coorte.report.notes import in_brief
from coorte.report.page import Block, ByArea, ByScenario, Contents, Section, Text
from coorte.report.subject import Subject
from engine.core.notes import repeats


def with_cautions(contents: Contents, subject: Subject) -> Sequence[Section]:
    """The sections, with each area's warnings after the first section's list of findings."""
    notes = subject.result.tables["notes"]
    lines = {
        code: [in_brief(subject, group) for group in repeats(own)]
        for code, own in notes[notes["severity"] == "warning"].groupby("area")
    }
    cautions = [Text(lines.get(area.code, []), "cautions") for area in contents.areas]
    first, *others = contents.sections
    blocks = list(first.blocks)
    listed = next((at for at, block in enumerate(blocks) if _is_list(block)), len(blocks))
    blocks.insert(listed + 1, ByArea(cautions))
    return [replace(first, blocks=blocks), *others]


def _is_list(block: Block) -> bool:
    if isinstance(block, ByArea | ByScenario):
        return any(map(_is_list, block.blocks))
    return isinstance(block, Text) and block.style == "bullets"
