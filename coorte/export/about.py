"""What an export says about itself: its standing, how to read it, and where it came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Engine

from coorte.export.tables import is_simulated
from coorte.selection import Selection, span_label
from db.datasets import load_dataset
from db.office import Office
from db.stored import StoredRun
from engine.core.language import Language


@dataclass(frozen=True)
class About:
    say: Language
    title: str
    description: str
    release: str
    """The vintage, or that this is a draft; and whether the data are synthetic."""
    standing: str
    """The same without names, for titles: a reader takes its date and unit from a title, and
    would multiply the figures of a vintage called "ten-million"."""
    caution: bool
    """False only for a current vintage of real data."""
    dated: datetime
    """A vintage's release, or when a draft was computed."""
    office: Office
    guidance: tuple[str, ...]
    provenance: tuple[tuple[str, str], ...]

    @property
    def source(self) -> str:
        return self.office.name or "Coorte"

    @property
    def credit(self) -> str:
        return self.say("export.credit", source=self.source, date=f"{self.dated:%Y-%m-%d}")

    @property
    def terms(self) -> str:
        """The office's contact and licence, if it has them."""
        credits = self.office.credits
        keys = [key for key in credits if key != "source"]
        return ". ".join(f"{self.say(f'export.fact.{key}')}: {credits[key]}" for key in keys)

    @property
    def headline(self) -> str:
        return f"{self.title}: {self.release}"

    @property
    def timestamp(self) -> str:
        return f"{self.dated:%Y-%m-%dT%H:%M:%SZ}"

    def marked(self, title: str) -> str:
        return f"{title} [{self.standing}]"


def about(engine: Engine, stored: StoredRun, selection: Selection, say: Language) -> About:
    run, result = stored.run, stored.result
    statuses = [
        say(f"export.status.{each.status}", time=_time(each.published_at))
        for each in stored.vintages
    ]
    named = [
        each.vintage + ("" if each.status == "current" else f" ({status})")
        for each, status in zip(stored.vintages, statuses, strict=True)
    ]
    marks = [] if stored.vintages else [say("export.draft")]
    marks += [say("export.synthetic")] * stored.synthetic
    guidance = {
        "whole": "persons" in result.blocks,
        "derived": len(result.tables["derived"]),
        "components": len(result.tables["components"]),
        "realised": "realised_fertility_rates" in result.blocks,
        "quantiles": is_simulated(result),
        "ranges": len(result.tables["quantiles"]) and not is_simulated(result),
    }
    facts = _provenance(engine, stored, selection)
    return About(
        say=say,
        title=run.name,
        description=run.spec.get("description", ""),
        release=", ".join(named + marks),
        standing=", ".join(statuses + marks),
        caution=stored.synthetic or all(each.status != "current" for each in stored.vintages),
        dated=stored.dated,
        office=stored.office,
        guidance=tuple(say(f"export.guidance.{key}") for key, due in guidance.items() if due),
        provenance=tuple((say(f"export.fact.{key}"), fact) for key, fact in facts if fact),
    )


def _time(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def _provenance(
    engine: Engine, stored: StoredRun, selection: Selection
) -> Iterator[tuple[str, str | None]]:
    run = stored.run
    yield from stored.office.credits.items()
    yield "scenarios", ", ".join(selection.scenarios)
    yield "areas", ", ".join([*selection.levels, *selection.areas])
    yield "years", ", ".join(map(span_label, selection.years))
    yield "run", f"{run.run_id} ({run.kind})"
    yield "computed", _time(run.finished_at or run.started_at)
    for vintage in stored.vintages:
        yield "vintage", f"{vintage.vintage}, {_time(vintage.published_at)}"
        yield "successor", vintage.superseded_by
        yield "withdrawal", vintage.withdrawal_reason
    yield "version", run.versions.get("coorte")
    yield "hash", run.result_hash
    for use in run.inputs:
        digest = (
            f", SHA-256 {load_dataset(engine, use.dataset_id).sha256}" if use.dataset_id else ""
        )
        yield "input", use.name + digest
