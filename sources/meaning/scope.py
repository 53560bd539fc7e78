"""Accounts for the words round a table, so that a part of the people never passes for the whole.

Each word is understood, or explained by the table itself, or stands where it cannot narrow the
figures: in a stamp, a place's name or the list of a breakdown. Any other stops the read. A word
that is known to name a part stops it wherever it stands.
"""

import math
import re
from typing import Final

from engine.core.observations import MEASURES, NO_LIMIT, age_label
from engine.spec.inputs import IGNORE, ReadOptions
from sources.meaning.codes import indicator_title, table_title
from sources.meaning.dates import ANY_DAY, MONTH
from sources.meaning.headings import ANY_HEADING
from sources.meaning.labels import age_of, is_total
from sources.meaning.places import code_and_name
from sources.meaning.portugal import names_portugal
from sources.meaning.subjects import (
    ANY_MEASURE,
    BOTH_SIDES,
    OF_WOMEN,
    PLAIN,
    SOME_AGES,
    head_and_breakdown,
    measure_named,
    sex_in,
    subject_of,
)
from sources.meaning.titles import clauses, is_stamp, unnumbered
from sources.meaning.units import UNIT
from sources.refusals import Cure, NotFiguresError, Refusal
from sources.table import EUROSTAT, HMD, INE, PORDATA, TIDY, Table
from sources.vocabulary import pattern, says, without
from sources.words import all_shown, folded, shown, uncamelled

_KNOWN: Final = (
    f"{ANY_MEASURE}|{ANY_DAY}|{UNIT}",
    "<words.stamp>\\w*|<words.neutral>|<dates.average>|<labels.both>|<labels.yearly>",
    f"{ANY_HEADING}|<headings.form>|<headings.harmless>(?=$| ?:)".replace(".*", ""),
    f"{PLAIN}|{MONTH}|<labels.total>|<labels.female>|<labels.male>|<words.mothers>|<words.by>"
    r"|<words.coverage>|<words.limited>|<words.only>|<ages.years>|<units.lead>|\w*\d\w*|\w",
)
"""Phrases before their words."""
_COUNTED: Final = f"{ANY_MEASURE}|^<words.people>"
_LONGEST_LABEL: Final = 3
"""Words in a title such as "Roma community". A longer one over headings names a report."""
_SHORTEST_WORD: Final = 5
"""Letters. In a sheet's name or a lone heading, anything shorter is an abbreviation."""
_NAME: Final = r"[A-ZÀ-Þ][a-zß-ÿ]+(?:[ -][A-ZÀ-Þ][a-zß-ÿ]+){0,2}"
_FIRST_AREAS: Final = 50
"""The area that a title names stands near the top of its table."""
_FIXED_TITLES: Final = (EUROSTAT, INE, PORDATA, HMD)
"""Publishers whose titles say who is counted in one place: beside the measure."""


def unknown_words(text: str) -> list[str]:
    """Of folded text."""
    for known in _KNOWN:
        if not re.search(r"[^\W\d]", text):
            break
        text = without(known, text)
    return re.findall(r"[^\W\d]+", text)


def is_understood(title: str) -> bool:
    return not unknown_words(without("<words.countries>", unnumbered(uncamelled(title))))


def names_part(text: str) -> bool:
    """Whether folded text has a word that is known to leave people out."""
    return says("<words.parts>", without("live[ -]born|<measures.births>", text))


def refuse_narrowed(table: Table, sheet: str, options: ReadOptions) -> None:
    """Before a title has given the table its measure."""
    measures = table.find("measure")
    labels = [indicator_title(word) for word in measures.words] if measures else []
    titles = [text for text in dict.fromkeys(table.titles) if not _is_accounted(text, table)]
    longest = _longest_label(table, titles, sheet, bool(labels), options.measure is not None)
    area = _name_of_area(table, titles, options)
    parts, doubts, unread = [], [], []
    for text in [*titles, *(e for e in labels if e not in MEASURES and subject_of(e))]:
        if text in table.accepted or folded(text) == folded(options.area or ""):
            continue
        plain = _unexplained(text, table, labels, area)
        if _is_of_part(plain, table):
            parts.append(text)
        elif table.publisher != TIDY and _may_narrow(plain, text, table, longest.get(text, 0)):
            doubts.append(text)
        elif not table.publisher and not is_stamp(text) and not is_understood(plain):
            unread.append(text)
    if parts or doubts:
        raise _refusal(table, parts, doubts, labels)
    if unread:
        table.remarks.append(f"Not understood, and taken to leave nobody out: {all_shown(unread)}.")


def _is_name(text: str) -> bool:
    """Whether it is written as a place's name is, and does not end as "Smokers" does."""
    plain = folded(text)
    is_kind = names_part(plain) or pattern(r"<words.kind_ending>$").search(plain)
    return bool(re.fullmatch(_NAME, text)) and not is_kind and not says(_COUNTED, plain)


def _name_of_area(table: Table, titles: list[str], options: ReadOptions) -> str | None:
    """Of a table whose one area the user gives: the one name in its titles, or else that code."""
    if not options.area or table.find("area"):
        return options.area
    lines = [re.sub(r"\(.*?\)", "", title) for title in titles[table.lone_headings :]]
    pieces = {piece.strip() for line in lines for piece in re.split(r"[,:] | - ", line)}
    names = [piece for piece in pieces if _is_name(piece) and unknown_words(folded(piece))]
    if len(names) != 1 or says(re.escape(folded(options.area)), folded(" ".join(lines))):
        return options.area
    if not names_portugal(names[0]) and not is_understood(names[0]):
        table.remarks.append(f"{shown(names[0])} is taken for the name of {options.area}.")
    return names[0]


def _longest_label(
    table: Table, titles: list[str], sheet: str, in_cells: bool, given: bool
) -> dict[str, float]:
    """For each title that names no measure, up to how many words it may be a group's name.

    Under the title that names the measure any line may be; above it stands a letterhead, which
    names an office or a place. Where neither the file nor the user names a measure, an unknown
    word may be its name, which the user is asked for.
    """
    lines = [title for title in titles if title != sheet]
    naming = [title for title in titles if measure_named(folded(title))]
    headings = table.titles[: table.lone_headings]
    if not (naming or in_cells or given):
        return {}
    longest: dict[str, float] = {
        title: _LONGEST_LABEL for title in lines if naming or in_cells or _has_unknown_word(title)
    }
    if above := [title for title in naming if title in lines and title not in headings]:
        at = lines.index(above[-1])
        longest = {title: 1 for title in lines[at:] if not _is_name(title)}
        longest |= dict.fromkeys(lines[:at], math.inf)
    # A spreadsheet calls the sheet of a text file after the file.
    if _has_unknown_word(sheet) and not folded(table.name).startswith(folded(sheet)):
        longest[sheet] = math.inf
    return longest


def _has_unknown_word(text: str) -> bool:
    return any(len(word) >= _SHORTEST_WORD for word in unknown_words(folded(uncamelled(text))))


def _is_accounted(title: str, table: Table) -> bool:
    """By a table's code, or as a line such as "Sex: Males" that has become a dimension."""
    stated = (each.heading.rstrip(":") for each in table.dimensions if each.heading)
    return table_title(title) is not None or any(
        title.startswith((f"{heading},", f"{heading}:")) for heading in stated
    )


def _unexplained(title: str, table: Table, measures: list[str], area: str | None) -> str:
    """Folded, less the clauses that are the table's own areas or other measures."""
    text = unnumbered(uncamelled(title))
    if table.publisher == HMD:
        return head_and_breakdown(re.sub(r"\([^)]*\)|^[^(]*?, +(?=[a-z])", "", text))[0]
    if table.publisher in _FIXED_TITLES:
        text = head_and_breakdown(text)[0]
    areas = table.find("area")
    pairs = areas.pairs[:_FIRST_AREAS] if areas else [(area or "", "")]
    places = [text for label, name in pairs for text in (name, *code_and_name(label))]
    headings = [each.heading for each in table.dimensions if each.heading]
    for phrase in sorted({folded(each) for each in places if len(each) > 1}, key=len, reverse=True):
        # An area may be called what a word of the measure is: NEW, in "new dwellings".
        if phrase in text and not names_part(phrase) and not is_understood(text):
            text = re.sub(rf"(?<!\w){re.escape(phrase)}(?!\w)", "area", text)
    for heading in map(folded, headings):
        if heading in text:
            listed = pattern("(?:<words.by>|<words.and>|,) (?:<words.the> )?").pattern
            text = re.sub(rf"({listed}){re.escape(heading)}(?!\w)", r"\1year", text)
    others = [folded(each) for each in measures if not subject_of(each)]
    pieces = pattern(r"([,;:()]| - | <words.and> )").split(text)
    return "".join(
        " " if names_portugal(piece.strip()) or _is_listed(piece.strip(), others) else piece
        for piece in pieces
    )


def _is_listed(piece: str, others: list[str]) -> bool:
    """As "dwellings" is in "Population and dwellings", over a column for each."""
    if len(piece) < 4 or subject_of(piece):
        return False
    return any(f"{other} ".startswith(f"{piece} ") for other in others)


def some_ages(text: str) -> str | None:
    found = pattern(rf"(?<!\w)(?:{SOME_AGES})(?!\w)").search(without(f"{ANY_DAY}|{UNIT}", text))
    return found and found[0]


def _unreported(clause: str) -> str:
    return without("<words.report>", clause)


def _is_of_part(text: str, table: Table) -> bool:
    if table.publisher in _FIXED_TITLES and not measure_named(text):
        return False
    # "Cancer report" says what the figures are of, and "Cancer Institute" only whose they are.
    telling = (c for c in clauses(text) if says(ANY_MEASURE, c) or not is_stamp(_unreported(c)))
    text = " ; ".join(telling)
    head, breakdown = head_and_breakdown(text)
    if names_part(head + without(BOTH_SIDES, breakdown)):
        return True
    measures, ages = table.find("measure"), table.find("age")
    held = [measure_named(folded(each)) for each in (*(measures.words if measures else ()), text)]
    span = some_ages(text) if measure_named(text) or not is_stamp(text) else None
    if not span or (ages and not any(map(is_total, ages.words))):
        return False
    bounds = age_of(span)
    of_mothers = {*OF_WOMEN, "births"} & set(held)
    if bounds and of_mothers:
        return bounds[0] > 15 or bounds[1] < 44
    return not (bounds and bounds[0] == 0 and bounds[1] >= 85)


def _may_narrow(text: str, title: str, table: Table, longest: float) -> bool:
    head, breakdown = head_and_breakdown(text)
    if says("<words.verbs>", text) or text.endswith("?"):
        return _sentence_limits(text)
    of_measure = says(_COUNTED, head)
    if is_stamp(text) and not of_measure:
        return False
    asides = re.findall(r"\(([^)]*)\)", text) if of_measure else []
    for clause in [*clauses(head), *asides, *_after_breakdown(breakdown, title)]:
        if not unknown_words(_without_places(clause, title)):
            continue
        if says(_COUNTED, clause) or (says("<words.only>", clause) and not is_stamp(clause)):
            return True
        is_label = of_measure or (len(clause.split()) <= longest and not says(UNIT, clause))
        if is_label and not is_stamp(clause) and table.publisher not in _FIXED_TITLES:
            return True
    # "(M)" may be men, women or millions.
    return "m" in asides or (says("<words.only>", breakdown) and bool(unknown_words(breakdown)))


def _sentence_limits(text: str) -> bool:
    whom = pattern(r"\b<words.limited>\b").split(text, maxsplit=1)[1:]
    if whom and says(_COUNTED, text) and not is_understood(clauses(f"{whom[0]} 0")[0]):
        return True
    return says("<words.only>", text) and bool(unknown_words(without("<words.verbs>", text)))


def _after_breakdown(breakdown: str, title: str) -> list[str]:
    """The clauses that follow the list in "by sex, age and region: smokers", other than names."""
    listed, *rest = pattern(r"(?<=\w{3})\. | - |[:;]| <words.whom> ").split(breakdown)
    # After the list's "and", a comma ends it.
    rest += pattern(r" <words.and> [^,]*,").split(listed, maxsplit=1)[1:]
    names = {folded(name) for name in re.findall(_NAME, title) if _is_name(name)}
    return [each for each in clauses(";".join(rest)) if each.rstrip(".") not in names]


def _without_places(clause: str, title: str) -> str:
    """A country, or a name after "in" that is no plural. Migrants from or to one are a part."""
    if says("<measures.immigrants>|<measures.emigrants>", clause):
        return without("<words.in> <words.countries>", clause)
    leads = "<words.in>|<words.of>" if says("<measures.population>", clause) else "<words.in>"
    for lead, name in re.findall(r"\b([a-z]+) ((?:[A-ZÀ-Þ][a-zß-ÿ]+ ?)+)", title):
        if pattern(leads).fullmatch(lead) and not name.strip().endswith("s"):
            clause = clause.replace(folded(name), " ")
    return without("<words.countries>", clause)


def _refusal(table: Table, parts: list[str], doubts: list[str], labels: list[str]) -> Refusal:
    texts = [*parts, *doubts]
    quoted = ", ".join(shown(text, 200) for text in texts)
    cures = []
    if len(labels) > len(texts) and set(texts) <= set(labels):
        cures.append(Cure("To leave it out, give", {"labels": dict.fromkeys(texts, IGNORE)}))
    everybody: dict[str, object] = {"labels": dict.fromkeys(texts, "total")}
    if not table.find("sex") and (sex := next(filter(None, map(sex_in, texts)), None)):
        everybody["sex"] = sex
    # Beside the same measure of everybody, it cannot be that too.
    others = {subject_of(label) for label in labels if label not in texts} - {None}
    possible = not any(text in labels and subject_of(text) in others for text in texts)
    if not parts:
        cures += [Cure("If the figures are of everybody, give", everybody)] * possible
        fault = f"{quoted} is not understood, and may mean that only some people are counted."
        return Refusal(f"{table.name}: {fault}", *cures)
    bounds = age_of(some_ages(unnumbered(parts[0])) or "")
    if bounds and bounds != (0, NO_LIMIT) and not names_part(folded(parts[0])):
        ages = {"labels": {parts[0]: age_label(*bounds)}}
        cures.append(Cure("To read it as that age group, give", ages))
    cures += [Cure("Only if the figures do stand for everybody, give", everybody)] * possible
    return NotFiguresError(
        f"{table.name}: {quoted} names a part of the people, so the figures are not of everybody. "
        "Get the table of the whole.",
        *cures,
    )
