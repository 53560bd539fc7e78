"""A run's standing, which heads its report, and its origins, which end it."""

from collections.abc import Iterator, Sequence

import tomli_w
from sqlalchemy import Engine

from coorte.report.findings import sentences
from coorte.report.page import Block, Column, Facts, Listing, Mark, Table, text_columns
from db.datasets import load_dataset
from db.runs import Run, RunInput, is_visible, load_run
from db.stored import StoredRun
from db.vintages import Vintage
from engine.core.language import MISSING, Language
from engine.core.recovery import file_phrase


def marks(stored: StoredRun, vintages: Sequence[Vintage], say: Language) -> Iterator[Mark]:
    """`vintages` are those of every run."""
    run, own = stored.run, stored.vintages
    if not own:
        yield Mark(say("mark.draft"), say("mark.draft_because", run=run.run_id))
    for vintage in own:
        yield _standing(vintage, say)
    used = {each.run_id for each in run.inputs}
    sound = {each.run_id for each in vintages if each.status in ("current", "embargoed")}
    for vintage in vintages:
        if vintage.run_id in used - sound:
            told = say(f"mark.input_{vintage.status}", name=vintage.vintage)
            yield Mark(say("mark.outdated_input"), told)
    if stored.synthetic:
        yield Mark(say("mark.synthetic"), say("mark.synthetic_because"))


def _standing(vintage: Vintage, say: Language) -> Mark:
    told = say(
        f"mark.{vintage.status}_because",
        name=vintage.vintage,
        published=say.moment(vintage.published_at),
        withdrawn=vintage.withdrawn_at and say.moment(vintage.withdrawn_at),
        successor=vintage.superseded_by,
    )
    reason = vintage.withdrawal_reason if vintage.status == "withdrawn" else vintage.reason
    sentence = sentences(
        told,
        say("mark.supersedes", name=vintage.supersedes) if vintage.supersedes else "",
        say("mark.reason", reason=reason) if reason and vintage.status != "superseded" else "",
    )
    word = say(f"mark.{vintage.status}")
    return Mark(word, sentence, "plain" if vintage.status == "current" else "stop")


def _input(engine: Engine, used: RunInput, say: Language) -> list[str]:
    name, role = say.format_field(file_phrase(used.name), ""), say.label("role", used.role)
    if used.dataset_id is not None:
        dataset = load_dataset(engine, used.dataset_id)
        source = say("provenance.dataset", number=dataset.dataset_id, origin=dataset.origin)
        return [name, role, say.moment(dataset.received_at), source, dataset.sha256]
    assert used.run_id is not None
    if not is_visible(engine, used.run_id):  # a draft, to a reader
        return [name, role, MISSING, f"{say('provenance.run')} {used.run_id}", MISSING]
    run = load_run(engine, used.run_id)
    what = ", ".join(filter(None, [run.name, say.label("scenario", used.scenario or "")]))
    source = f"{say('provenance.run')} {run.run_id}: {what}"
    stored = say.moment(run.finished_at or run.started_at)
    return [name, role, stored, source, run.result_hash or MISSING]


def run_facts(run: Run, vintages: Sequence[Vintage], say: Language) -> Facts:
    published = [
        f"{each.vintage} ({say(f'mark.{each.status}').lower()})"
        for each in vintages
        if each.run_id == run.run_id
    ]
    facts = {
        "run": f"{run.run_id}: {run.name}",
        "computed": say.moment(run.finished_at or run.started_at),
        "by": run.started_by,
        "published": ", ".join(published) or say("provenance.unpublished"),
        "seed": None if run.seed is None else str(run.seed),
        "hash": run.result_hash,
        "software": ", ".join(
            f"{say.label('software', name)} {version}" for name, version in run.versions.items()
        ),
        "check": f"coorte verify {run.run_id}",
    }
    return Facts([(say(f"provenance.{key}"), fact) for key, fact in facts.items()])


def provenance(engine: Engine, run: Run, vintages: Sequence[Vintage], say: Language) -> list[Block]:
    columns = text_columns(say, "input", "role", "stored")
    columns += [Column(title, kind="code") for title in (say("column.origin"), "SHA-256")]
    inputs = [_input(engine, used, say) for used in run.inputs]
    written = run.spec_raw.decode("utf-8-sig", errors="replace")
    return [
        run_facts(run, vintages, say),
        Table(say("table.inputs"), columns, inputs),
        Listing(say("provenance.spec", name=run.spec_name), written),
        Listing(say("provenance.settings"), tomli_w.dumps(run.spec)),
    ]
