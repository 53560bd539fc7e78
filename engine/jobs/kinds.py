"""The kinds of job, and the one way in which any of them is parsed and computed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Final

from threadpoolctl import threadpool_limits

from engine.core.checks import check_result
from engine.core.errors import CoorteError, InputError, suggestion
from engine.core.journal import Journal
from engine.core.machine import release_freed_memory
from engine.core.observations import SHAPES, Input
from engine.core.results import Result
from engine.core.shelf import ShelvedList
from engine.jobs.kind import Context, JobSpec, Kind
from engine.prepare.migration.move_checks import warn_of_unused_moves
from engine.prepare.shapes import Shapes, matched_shapes, with_shapes
from engine.prepare.size import check_size
from engine.spec.defaults import with_defaults
from engine.spec.validation import KeyLocator, validated

_BLAS_THREADS: Final = 1
"""More make small fits ten times slower, and sums depend on their number."""


@dataclass(frozen=True)
class Entry:
    """Where a kind's parts are. They are named, since the engine cannot import its presenters."""

    job: str
    """The module under `engine.jobs` that has its `KIND`."""
    report: str
    """The module under `coorte.report.kinds` whose `contents` make its report."""
    summary: tuple[str, ...]
    """The functions of `flows.summary_tables` that make the tables shown when a run ends."""

    def kind(self) -> Kind[Any, Any]:
        found: Kind[Any, Any] = import_module(f"engine.jobs.{self.job}").KIND
        return found


KINDS: Final = {
    "projection": Entry("projection.job", "projection", ("scenarios",)),
    "estimate": Entry("estimates.estimate", "estimate", ("accounts",)),
    "reconciliation": Entry("estimates.reconciliation", "reconciliation", ("accounts", "revision")),
    "observed": Entry("observed.job", "observed", ("accounts",)),
    "small-areas": Entry("small_areas.job", "small_areas", ("scenarios", "change_by_level")),
    "simulation": Entry("simulation.job", "simulation", ("quantiles", "events")),
    "derived": Entry("derived.job", "derived", ("quantities",)),
    "backtest of projection": Entry("backtest.job", "backtest", ("top_errors", "coverage")),
    "backtest of small-areas": Entry("small_areas.backtest", "backtest", ("local_errors",)),
}
"""By a spec's `kind`, and a backtest's `of`."""

KIND_NAMES: Final = tuple(dict.fromkeys(name.split(" of ")[0] for name in KINDS))
BACKTESTS: Final = tuple(name.split(" of ")[1] for name in KINDS if " of " in name)


def _anywhere(path: Sequence[str | int]) -> str:
    return "spec"


def kind_name(keys: Mapping[str, Any], locate: KeyLocator = _anywhere) -> str:
    """The name in KINDS of the spec with these keys."""
    key, name, known, prefix = "kind", keys.get("kind"), KIND_NAMES, ""
    if name == "backtest":
        key, name, known, prefix = "of", keys.get("of", "projection"), BACKTESTS, "backtest of "
    if not isinstance(name, str) or name not in known:
        fault = "is missing" if name is None else f'"{name}" is not known'
        raise InputError(f"{locate((key,))}: {key} {fault}. {suggestion(str(name or ''), known)}")
    return prefix + name


def entry_of(spec: JobSpec | Mapping[str, Any]) -> Entry:
    return KINDS[kind_name(dict(spec))]


def parse_spec(
    keys: Mapping[str, Any], locate: KeyLocator = _anywhere, *, stored: bool = False
) -> JobSpec:
    """A spec with its edition's defaults. `locate` says where a key stands, for messages.

    The spec of a `stored` run is spared the rules that only new specs must meet.
    """
    name = kind_name(keys, locate)
    model = KINDS[name].kind().spec
    spec: JobSpec = validated(model, with_defaults(model, name, keys), locate, stored=stored)
    return spec


def resolved(spec: JobSpec) -> dict[str, Any]:
    """Every setting as JSON values, from which `parse_spec` gives the same spec."""
    return spec.model_dump(mode="json", exclude_none=True)


@dataclass(frozen=True, eq=False)
class PreparedJob:
    """A spec with inputs found fit for it. Compute it only once, as that writes to its journal."""

    spec: JobSpec
    inputs: Sequence[Input]
    journal: Journal
    """What preparing did to the data."""
    data: Any
    """What the kind's `prepare` returned."""
    shapes: Shapes | None = None

    def compute(self, context: Context | None = None) -> Result:
        """A result that fails its own checks is never returned."""
        context = context or Context()
        with threadpool_limits(_BLAS_THREADS):
            result = entry_of(self.spec).kind().compute(self.data, self.journal, context)
        if self.shapes is not None:
            result = with_shapes(result, self.shapes)
        context.step("check", _check, result)
        return result


def prepare(spec: JobSpec, inputs: Sequence[Input], *, stored: bool = False) -> PreparedJob:
    """Raises InputError if the inputs do not suit the spec. Those of a `stored` run are not
    refused for being out of line, so that it can be repeated."""
    journal, kind = Journal(refusing=not stored), entry_of(spec).kind()
    if not spec.reads_moves:
        warn_of_unused_moves(inputs, "model", journal)
    check_size(inputs, getattr(spec, "data", None))
    with threadpool_limits(_BLAS_THREADS):
        # No kind sees the shapes, so they can change no figure.
        figures = ShelvedList(each for each in inputs if each.content.format != SHAPES)
        data = kind.prepare(spec, figures, journal)
    release_freed_memory()
    return PreparedJob(spec, inputs, journal, data, matched_shapes(inputs, journal))


def compute(spec: JobSpec, inputs: Sequence[Input], context: Context | None = None) -> Result:
    """Prepare a job and compute it."""
    return prepare(spec, inputs).compute(context)


def _check(result: Result) -> None:
    if failures := check_result(result):
        raise CoorteError("The result failed its checks: " + " ".join(failures))
