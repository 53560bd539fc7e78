"""The keys of a hypothesis, and all that it says once those it rests on are taken in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Final, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from engine.components.adjustments import (
    OF_RATES_ALONE,
    Adjustment,
    Change,
    Convergence,
    Solve,
    Spell,
)
from engine.components.targets import Shape, Target
from engine.core.errors import suggestion
from engine.spec.settings import Settings

Variant = Literal["low", "central", "high"]
VARIANTS: tuple[Variant, ...] = ("low", "central", "high")
Follow = Literal["low", "central", "high", "constant"]
After = Literal["model", "hold"]

NONE: Final = "none"
"""The built-in hypothesis in which nobody migrates."""

TargetT = TypeVar("TargetT", bound=Target)


class Hypothesis(Settings, Generic[TargetT]):
    """One future of one component."""

    follow: Follow | None = None
    """The model's central path, one of its limits, or the base year's values held `constant`. If
    left out: the hypothesis's own name where that is `low` or `high`, else `central`."""
    based_on: str | None = None
    """Another hypothesis, taken whole, in place of `follow`. Targets given here join its own, and
    replace them in the same area and year."""
    targets: list[TargetT] = Field(default_factory=list)
    """Values that the path is bent to pass through."""
    shape: Shape = "model"
    """Between targets the path moves at the model's own pace, or in a straight line. With
    `based_on`, that hypothesis's if left out."""
    after: After | None = None
    """After its last target a path goes on changing as the model's does, or holds its value. If
    left out: as in `based_on`, or else the component's `after`."""
    table: str | None = None
    """The role of the inputs that supply the rates or flows, in place of the model."""
    convergence: Convergence | None = None
    """Draws the regions toward the nation."""
    changes: list[Change] = Field(default_factory=list)
    """Applied in order, on top of the targets or table and the convergence."""
    solve: Solve | None = None
    """For fertility and migration. It is applied last."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.table is not None and self.targets:
            raise ValueError("a hypothesis takes a table or targets, not both")
        for key in "follow", "table":
            if self.based_on is not None and getattr(self, key) is not None:
                raise ValueError(f"based_on and {key} both say where the path comes from. Keep one")
        return self

    @property
    def adjustments(self) -> list[Adjustment]:
        return [each for each in (self.convergence, *self.changes, self.solve) if each is not None]


@dataclass(frozen=True)
class Statement:
    """A hypothesis in full. The component's model makes its path, and `adjustments` follow."""

    source: str
    """The hypothesis that gave the last targets, or the table."""
    follow: Follow
    margin: Variant = "central"
    """The path is moved by as much as this limit of the model lies from its central path."""
    shape: Shape = "model"
    after: After | None = None
    targets: tuple[list[Target], ...] = ()
    """Those of each hypothesis on the way. A later one's replace an earlier one's."""
    table: str | None = None
    adjustments: tuple[tuple[str, Adjustment], ...] = ()
    """In order, each with the hypothesis that declares it."""
    around: tuple[str, ...] = ()
    """If it is a limit: the hypotheses that it lies around. What they solve for is taken as found
    in the central future, or solving anew would close the limit."""

    @property
    def solves(self) -> list[Solve]:
        return [each for _, each in self.adjustments if isinstance(each, Solve)]

    @property
    def solves_for_people(self) -> bool:
        """Whether what it solves for depends on migration."""
        return any(each.indicator not in OF_RATES_ALONE for each in self.solves)

    @property
    def converges(self) -> bool:
        return any(isinstance(each, Convergence) for _, each in self.adjustments)


_UNSTATED: Final = Hypothesis[Target]()


@dataclass(frozen=True)
class Lineage:
    """One component's hypotheses, and which rests on which. Faults are a spec's ValueErrors."""

    declared: Mapping[str, Hypothesis[Any]]
    names: tuple[str, ...]
    """Declared or built in."""
    around_central: bool

    def _own(self, name: str) -> Hypothesis[Any]:
        return self.declared.get(name) or _UNSTATED

    def _base(self, name: str) -> str | None:
        own = self._own(name)
        stands_alone = own.follow or own.targets or own.table
        around = self.around_central and name in ("low", "high") and not stands_alone
        return "central" if own.based_on is None and around else own.based_on

    def chain(self, name: str) -> list[str]:
        """The hypothesis, then the one that it rests on, and so on."""
        chain = [name]
        while (base := self._base(chain[-1])) is not None:
            if base not in self.names:
                raise ValueError(
                    f'"{chain[-1]}" is based on "{base}", which is not declared. '
                    + suggestion(base, self.names)
                )
            if base in chain:
                circle = chain[chain.index(base) :]
                links = (
                    f'"{each}" {"is based on" if self._own(each).based_on else "lies around"} '
                    f'"{self._base(each)}"'
                    for each in circle
                )
                raise ValueError(f"{', and '.join(links)}. That is a cycle: give one a follow")
            chain.append(base)
        return chain

    def shape(self, name: str) -> Shape:
        """The nearest that the spec gives."""
        given = map(self._own, self.chain(name))
        return next((each.shape for each in given if "shape" in each.model_fields_set), "model")

    def statement(self, name: str) -> Statement:
        *derived, root = self.chain(name)
        own = self._own(root)
        said = Statement(root, own.follow or (root if root in VARIANTS else "central"))
        if root == NONE and derived and root not in self.declared:
            said = replace(said, adjustments=((root, Change(scale=0)),))
        for each in root, *reversed(derived):
            said = self._extended(said, each, root)
        return said

    def _extended(self, said: Statement, name: str, root: str) -> Statement:
        own = self._own(name)
        if name != root and own.based_on is None:
            side: Variant = "low" if name == "low" else "high"
            modelled = said.follow == "central" and not (said.targets or said.table)
            said = replace(said, follow=side) if modelled else replace(said, margin=side)
            said = replace(said, around=tuple(self.chain("central")))
        if own.targets:
            _check_targets_can_be_met(name, own, said)
            said = replace(said, source=name, targets=(*said.targets, own.targets))
        kept = (
            (owner, each)
            for owner, each in said.adjustments
            if not (own.convergence and isinstance(each, Convergence))
        )
        return replace(
            said,
            shape=self.shape(name),
            after=own.after or said.after,
            table=own.table or said.table,
            adjustments=(*kept, *((name, each) for each in own.adjustments)),
        )


def _check_targets_can_be_met(name: str, own: Hypothesis[Any], base: Statement) -> None:
    """Refuse a target that something applied after it would undo, other than its own changes."""
    if base.table is not None:
        raise ValueError(
            f'"{name}" has targets, but rests on the table of "{base.source}". Use changes instead'
        )
    if base.margin != "central":
        raise ValueError(
            f'"{name}" has targets, but rests on "{base.margin}", which is "central" moved as a '
            f'whole. Use changes instead, or follow = "{base.margin}" with all of its targets'
        )
    later = [*base.adjustments, *([(name, own.solve)] if own.solve else [])]
    for target in own.targets:
        for owner, each in later:
            if not isinstance(each, Spell) or not each.covers(np.array(target.year)):
                continue
            if each.area is None or target.area in (None, each.area):
                raise ValueError(
                    f'"{name}" has a target for {target.year}, which the '
                    f'{type(each).__name__.lower()} of "{owner}" would undo. Drop one of them, or '
                    "keep their years apart"
                )
