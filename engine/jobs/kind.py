"""What every kind of job has in common: the top of its spec, and the context it runs in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, ParamSpec, Protocol, TypeVar

from pydantic import Field

from engine.components.batches import Map
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.core.results import Result
from engine.spec.defaults import Edition
from engine.spec.inputs import InputSpec
from engine.spec.settings import Settings


class JobSpec(Settings):
    """Keys of every spec."""

    kind: str
    """The kind of job."""
    name: str = Field(min_length=1)
    """A label for the run. It need not be unique."""
    description: str = ""
    """Free text, kept with the run."""
    inputs: list[InputSpec] = Field(default_factory=list)
    """Files, downloads and earlier runs."""
    synthetic: bool = False
    """The data are made up; reports and exports say so."""
    defaults: Edition = 1
    """The [edition](#editions) of the default settings. A default never changes within one."""

    @property
    def reads_moves(self) -> bool:
        """Whether a table of moves between areas can have any effect."""
        return False


P = ParamSpec("P")
T = TypeVar("T")
SpecT = TypeVar("SpecT", bound=JobSpec)


class Step(Protocol):
    """Calls a function as a named part of a job. A flow shows each as a task, with its time."""

    def __call__(
        self, name: str, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T: ...


def _directly(name: str, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    return function(*args, **kwargs)


@dataclass(frozen=True)
class Context:
    """How a job reports progress, spreads work and names its steps. None may change its result."""

    progress: Callable[[str], None] = lambda message: None
    map: Map = map
    step: Step = _directly
    expect: Callable[[float, float], None] = lambda each, besides: None
    """Says what the next map will take, in bytes: for an item at work, and for the results that
    are kept. No more workers then start than there is memory for."""


@dataclass(frozen=True)
class Kind(Generic[SpecT, T]):
    """A kind of job. Its package exposes one as `KIND` in a module that `kinds` lists."""

    spec: type[SpecT]
    prepare: Callable[[SpecT, Sequence[Input], Journal], T]
    """All that `compute` needs of the spec and the inputs; or raises InputError."""
    compute: Callable[[T, Journal, Context], Result]
    """Goes on from what `prepare` returned, in the same journal."""
