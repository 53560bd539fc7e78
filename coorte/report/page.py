"""What a report is made of. Every string is plain text, and is escaped when it is rendered."""

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from coorte.report.charts import Chart, Series
from db.office import Office
from engine.core.axes import Array, Integers
from engine.core.language import MISSING, Language


@dataclass(frozen=True)
class Text:
    """Paragraphs or bullets. Empty ones are left out."""

    lines: Sequence[str]
    style: Literal["paragraphs", "bullets", "small", "cautions"] = "paragraphs"


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Tiles:
    """A few figures in large type."""

    tiles: Sequence[Tile]


@dataclass(frozen=True, eq=False)
class Yearly:
    """Figures over (scenario, area, year), for the reader's choice. One year stands for all."""

    values: Array
    decimals: int
    signed: bool = False
    suffix: str = ""


@dataclass(frozen=True)
class Headline:
    label: str
    value: Yearly
    remark: str
    """From the catalogue, with `{0}` and so on in the place of `figures`."""
    figures: Sequence[Yearly] = ()


@dataclass(frozen=True, eq=False)
class Headlines:
    """Tiles that follow the reader's area, scenario and year. A page has at most one."""

    headlines: Sequence[Headline]
    years: Integers
    by_area: bool = True

    def tiles(self, say: Language, scenario: int, area: int = 0) -> Tiles:
        """In the last year. `headlines.js` writes the same for any other choice."""

        def text(figure: Yearly) -> str:
            value = figure.values[scenario, area, -1]
            number = say.number(value, figure.decimals, figure.signed)
            return number if number == MISSING else number + figure.suffix

        return Tiles(
            [
                Tile(f"{each.label}, {self.years[-1]}", text(each.value), remark)
                for each in self.headlines
                for remark in [each.remark.format(*map(text, each.figures))]
            ]
        )


@dataclass(frozen=True)
class Column:
    title: str
    group: str = ""
    """A heading that it shares with its neighbours."""
    kind: Literal["number", "text", "code"] = "number"


def text_columns(say: Language, *keys: str) -> list[Column]:
    return [Column(say(f"column.{key}"), kind="text") for key in keys]


@dataclass(frozen=True)
class Table:
    """In a table that is not sortable, a row whose first cell is empty continues the one above."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    note: str = ""
    sortable: bool = False
    areas: Sequence[int] = ()
    """For each row, the position of the area that it chooses."""

    @property
    def has_groups(self) -> bool:
        return any(column.group for column in self.columns)


def grouped_rows(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """With a first cell left empty where it repeats the one above."""
    return [
        ["" if at and row[0] == rows[at - 1][0] else row[0], *row[1:]]
        for at, row in enumerate(rows)
    ]


@dataclass(frozen=True)
class Facts:
    """Names with their values. A name without a value is left out."""

    facts: Sequence[tuple[str, str | None]]


@dataclass(frozen=True)
class Listing:
    """Text as it was typed, folded away under its title."""

    title: str
    text: str


@dataclass(frozen=True)
class Figure:
    """Charts side by side, under one title and one legend."""

    title: str
    charts: Sequence[Chart]
    scope: str = ""
    """What it covers. Charts that follow the reader's choice of area are given its name."""
    note: str = ""
    years: Sequence[int] = ()
    """The stops of a slider, for series that are `by_year`."""
    one_scale: bool = False
    """Its charts share a scale. With a slider they always do, and it is that of all the years."""
    spanned: bool = False
    """Its scope is its years, which the page narrows to those that the chosen area has."""

    @property
    def series(self) -> list[Series]:
        return [series for chart in self.charts for series in chart.series]

    @property
    def by_area(self) -> bool:
        return any(series.by_area for series in self.series)

    @property
    def legend(self) -> list[Series]:
        labelled = {(each.label, each.colour): each for each in self.series if each.label}
        return list(labelled.values()) if len(labelled) > 1 else []


@dataclass(frozen=True)
class ByArea:
    """One block for each of the page's areas. The reader's choice is shown."""

    blocks: Sequence[Text | Tiles | Table]


def for_each(areas: Sized, block: Callable[[int], Text | Tiles | Table]) -> ByArea:
    """`block` takes an area's position."""
    return ByArea([block(area) for area in range(len(areas))])


@dataclass(frozen=True)
class ByScenario:
    """One block for each of the page's scenarios. The reader's choice is shown."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Map:
    """The areas, coloured by one of several measures. A page has at most one."""

    measures: Mapping[str, str]
    """Their labels, by what a link calls them. So are `levels`."""
    levels: Mapping[str, str]
    years: Sequence[int]
    note: str
    drawing: Mapping[str, object]
    """For its script, as JSON values."""
    by_area: bool = True


Block = Text | Tiles | Headlines | Table | Facts | Listing | Figure | Map | ByArea | ByScenario


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

    @property
    def shown(self) -> list[Block]:
        """Without the figures and tables for which the run has nothing."""
        return [block for block in self.blocks if not is_empty(block)]


def sections(say: Language, parts: Mapping[str, Sequence[Block]]) -> list[Section]:
    """Each under the title that its key has in the catalogue's `section`."""
    return [Section(say(f"section.{key}"), blocks) for key, blocks in parts.items()]


def is_empty(block: Block) -> bool:
    match block:
        case Figure():
            return not block.series
        case Table():
            return not block.rows
        case Text():
            return not any(block.lines)
        case ByArea() | ByScenario():
            return all(map(is_empty, block.blocks))
    return False


@dataclass(frozen=True)
class Mark:
    """What the reader must know before using any figure, such as that it is a draft."""

    word: str
    sentence: str
    tone: Literal["plain", "caution", "stop"] = "caution"


@dataclass(frozen=True)
class Choice:
    """An area that the reader can choose."""

    name: str
    level: str
    code: str = ""
    """What a link calls it. Without one, its name."""
    region: str = ""
    """The name of the area that it lies in."""


@dataclass(frozen=True)
class Contents:
    """What depends on the kind of run. Whatever is by area has an entry for each of `areas`."""

    title: str
    areas: Sequence[Choice]
    sections: Sequence[Section]
    _: KW_ONLY
    scenarios: Mapping[str, str] = field(default_factory=dict)
    """The labels of those that the reader can choose, by name."""
    main: int = 0
    """The position of the scenario that the page opens with."""


@dataclass(frozen=True)
class Page(Contents):
    name: str
    description: str
    marks: Sequence[Mark]
    office: Office = field(default_factory=Office)
    dated: str = ""
    """When it was released or computed, in words."""

    @property
    def cautions(self) -> str:
        words = dict.fromkeys(mark.word for mark in self.marks if mark.tone != "plain")
        return " \N{MIDDLE DOT} ".join(words)
