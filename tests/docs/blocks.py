"""The manual's pages, and the fenced blocks in them."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {
    str(path.relative_to(ROOT)).removeprefix("docs/"): path
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
_FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.S | re.M)


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    lead: str
    """The paragraph before it, on one line."""

    @property
    def is_run(self):
        """All are but plain text, and those whose first line says why not."""
        return self.language != "text" and not re.match(r" *(#|--) Not tested: \w", self.text)


def blocks(page):
    text = page.read_text()
    return [
        Block(found[2], found[3], " ".join(text[: found.start()].split("\n\n")[-2].split()))
        for found in _FENCED.finditer(text)
    ]


def prose(page):
    return _FENCED.sub("", page.read_text())
