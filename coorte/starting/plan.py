"""Which job a set of files allows. The job's own preparation is the judge of that."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Final

from coorte.starting.files import Found
from engine.core.areas import Areas
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.notes import note_lines
from engine.core.observations import DEFAULT_ROLE, SHAPES
from engine.jobs.kinds import parse_spec, prepare
from engine.prepare.base_year import latest_base_year
from engine.prepare.data import Data
from engine.prepare.geography import known_areas
from engine.prepare.migration.profiles import MEASURES as MIGRANTS
from engine.prepare.shapes import matched_shapes
from engine.spec.editions import EDITIONS

TABLES_ROLE: Final = "assumptions"
_TABLES: Final = {
    "mortality": ("death_probability", "death_rate"),
    "fertility": ("fertility_rate",),
    "migration": MIGRANTS,
}
_FERTILITY: Final = ("births", "fertility_rate", "total_fertility_rate")
_HORIZON: Final = {"projection": 50, "small-areas": 25}
_MOST_REGIONS: Final = 50
"""More areas than this are first tried as small areas, whose method needs no rates for each,
unless there are moves between them, which only a projection reads."""


@dataclass(frozen=True, eq=False)
class Plan:
    files: Sequence[Found]
    keys: dict[str, Any]
    """Of the spec, other than its inputs."""
    missing: list[str]
    """What the files lack, whether or not the job needs it."""
    base_year_reason: str
    retreats: tuple[str, ...] = ()
    """What was refused on the way, and so why the spec is not the obvious one."""
    obstacle: str | None = None
    """Why the spec does not run yet."""
    warnings: Sequence[str] = ()


def plan_of(found: Sequence[Found], name: str, end_year: int | None) -> Plan:
    """The first job that its preparation accepts; else the likeliest, with what stops it."""
    files, data = _compatible(_with_roles(found))
    first: Plan | None = None
    for plan in _candidates(files, data, name, end_year):
        if first is not None:
            choice = f"{first.keys['kind']} of all the areas from {first.keys['base_year']}"
            said = f"This is not the first choice, {choice}, which is refused. {first.obstacle}"
            plan = replace(plan, retreats=(said,))
        plan = _tried(plan)
        if plan.obstacle is None:
            return plan
        first = first or plan
    return first or plan


def _used(files: Sequence[Found], role: str | None = None) -> list[Found]:
    return [each for each in files if each.left_out is None and role in (None, each.role)]


def _years(files: Sequence[Found], *measures: str, role: str = DEFAULT_ROLE) -> list[int]:
    return sorted({year for each in _used(files, role) for year in each.years(*measures)})


def _has_moves(files: Sequence[Found]) -> bool:
    return any(len(each.as_input().content.moves) for each in _used(files))


def _with_roles(files: Sequence[Found]) -> list[Found]:
    """A file of rates or migrants wholly after the last population holds assumptions."""
    last = max(_years(files, "population"), default=None)
    measures = [measure for each in _TABLES.values() for measure in each]
    has_deaths = bool(_years(files, "deaths"))

    def placed(file: Found) -> Found:
        years = file.years(*measures)
        # Beside a history, one year's figures are likelier to be the newest than an assumption.
        if last is None or not years or years[0] <= last or (has_deaths and years == [last + 1]):
            return file
        said = f'role = "{TABLES_ROLE}": it begins after the last population, that of {last}.'
        return replace(file, role=TABLES_ROLE, assumed=(*file.assumed, said))

    return [placed(each) for each in files]


def _together(files: Sequence[Found]) -> Data | None:
    inputs = [each.as_input() for each in _used(files)]
    known_areas(inputs)
    matched_shapes(inputs, Journal())
    if not any(len(each.rows) for each in _used(files, DEFAULT_ROLE)):
        return None
    return Data.of(inputs, Journal())


def _compatible(files: Sequence[Found]) -> tuple[list[Found], Data | None]:
    """Where the files cannot all be used, they join one by one, and any that is refused is left
    out: tables of areas first, then the newest and longest populations, then the most ages.
    Shapes come last, since they must match the areas of the rest."""
    try:
        return list(files), _together(files)
    except InputError:
        pass

    def rank(file: Found) -> tuple[bool, bool, int, int, int]:
        years = file.years("population")
        return (
            file.as_input().content.format == SHAPES,
            bool(len(file.rows)),
            -max(years, default=0),
            -len(years),
            -file.rows["age_from"].nunique(),
        )

    kept: list[Found] = []
    data, reasons = None, {}
    for file in sorted(_used(files), key=rank):
        try:
            data = _together([*kept, file])
            kept.append(file)
        except InputError as error:
            reasons[file] = str(error)
    if not _years(kept, "population"):  # the best then stays, and its refusal stops the spec
        for file in sorted((each for each in reasons if each.years("population")), key=rank)[:1]:
            del reasons[file]
    return [replace(each, left_out=reasons.get(each, each.left_out)) for each in files], data


def _candidates(
    files: list[Found], data: Data | None, name: str, end_year: int | None
) -> Iterator[Plan]:
    counted, has_deaths = _years(files, "population"), bool(_years(files, "deaths"))
    tables = {part: _years(files, *each, role=TABLES_ROLE) for part, each in _TABLES.items()}
    tables = {part: years for part, years in tables.items() if years}

    def plan(kind: str, base_year: int | str, reason: str, **more: Any) -> Plan:
        last = base_year + _HORIZON[kind] if isinstance(base_year, int) else 2100
        last = last if has_deaths or not tables else min(years[-1] for years in tables.values())
        keys = {"kind": kind, "defaults": max(EDITIONS), "name": name, "base_year": base_year}
        keys |= {"end_year": end_year or last, **more}
        keys |= {part: {"hypotheses": {"central": {"table": TABLES_ROLE}}} for part in tables}
        return Plan(files, keys, list(_missing(files, kind, set(tables))), reason)

    if not counted:
        yield plan("projection", "latest", "The files have no population from which to find it.")
        return
    newest = counted[-1], "The last year with a population."
    if data is None:
        yield plan("projection", *newest)
        return
    bases = [newest, *(each for each in _complete_year(data) if each[0] < newest[0])]
    areas, local = data.areas, []
    if len(areas) > 1 and not tables:
        local = [plan("small-areas", *newest, step=1), plan("small-areas", *newest, step=5)]
    local_first = len(areas) > _MOST_REGIONS and not _has_moves(files)
    if local_first or not has_deaths:
        yield from local
    yield from (plan("projection", *base) for base in bases)
    if has_deaths:
        for levels, base in product(_coarser(areas), bases):
            yield plan("projection", *base, data={"levels": levels})
        yield from () if local_first else local


def _complete_year(data: Data) -> list[tuple[int, str]]:
    try:
        year = latest_base_year(data, True, Journal())
    except InputError:
        return []
    return [(year, "The last year with every area's population and births, and recent deaths.")]


def _coarser(areas: Areas) -> Iterator[list[str]]:
    """The levels below the top, with ever more of the lowest left out."""
    levels = list(dict.fromkeys(areas.table()["level"].iloc[1:]))
    return (levels[:count] for count in reversed(range(len(levels))))


def _tried(plan: Plan) -> Plan:
    """A gap in the history is got past as its refusal says: by beginning after it."""
    inputs = [each.as_input() for each in _used(plan.files)]
    try:
        job = prepare(parse_spec(plan.keys), inputs)
    except InputError as error:
        gap, data = re.search(r"data\.first_year = (\d+)", str(error)), plan.keys.get("data", {})
        if gap and int(gap[1]) > data.get("first_year", 0):
            keys = plan.keys | {"data": data | {"first_year": int(gap[1])}}
            said = f"data.first_year is set to get past this refusal. {error}"
            return _tried(replace(plan, keys=keys, retreats=(*plan.retreats, said)))
        return replace(plan, obstacle=str(error))
    notes = job.journal.notes()
    warnings = note_lines(notes[notes["severity"] == "warning"], known_areas(inputs))
    return replace(plan, warnings=list(warnings))


def _missing(files: Sequence[Found], kind: str, supplied: set[str]) -> Iterator[str]:
    unplaced = [each.path.name for each in files if "no table of areas" in (each.left_out or "")]
    if unplaced:
        yield f"A table of areas, with the columns area,name,parent,level, for {listed(unplaced)}."
    if not _years(files, "population"):
        census = " A census is of another day." * bool(_years(files, "census"))
        yield f"A population on 31 December or 1 January, by sex and age.{census}"
    if not _years(files, "deaths"):
        if supplied:
            if absent := [part for part in _TABLES if part not in supplied]:
                yield f"Tables for {listed(absent)}, or else a history with deaths to fit them to."
            return
        if kind == "small-areas":
            yield "Deaths and births. Small areas need neither, but a projection of scenarios does."
            return
        yield "Deaths by year, sex and age; or else tables of all three components, to replay."
    if kind == "projection" and not _years(files, *_FERTILITY):
        yield "Births or fertility rates. Without them, births are estimated from the infants."
    if kind == "projection" and not _years(files, *MIGRANTS):
        what = "International migration" if _has_moves(files) else "Migration"
        yield f"{what}, which is optional: it is then what the other events leave unexplained."
