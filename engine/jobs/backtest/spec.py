"""The spec of a backtest of projections."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from engine.components.table import COMPONENTS
from engine.jobs.projection.spec import LONGEST_HORIZON, ModelSpec
from engine.jobs.simulation.spec import Paths, Seed


class BacktestSpec(ModelSpec):
    """Kind `backtest` with `of = "projection"`: the models refitted at past origins."""

    of: Literal["projection"] = "projection"
    """The kind whose methods are tested."""
    origins: list[int] | None = Field(default=None, min_length=1)
    """The base years. Unset: every year with enough history and an outcome, thinned evenly if
    there are more than 15."""
    horizons: list[Annotated[int, Field(gt=0, le=LONGEST_HORIZON)]] = Field(
        list(range(1, 11)), min_length=1
    )
    """Years ahead. Each is scored from the origins for which the inputs reach that far."""
    last_year: int | Literal["latest"] = "latest"
    """Later data are not used at all. `latest` is the last year with population, deaths and births
    for every area."""
    history_years: int = Field(default=10, ge=1, le=200)
    """The years of deaths and population that an origin needs. Regions with fewer are left out of
    that origin."""
    trend_years: int = Field(default=10, ge=1, le=200)
    """The method `linear` carries on the average yearly change of this many years."""
    paths: Paths = 500
    """How many are sampled from each origin, for the intervals."""
    seed: Seed = 1
    """The same seed gives the same paths, on any number of workers."""

    @field_validator("origins", "horizons")
    @classmethod
    def _in_order(cls, years: list[int] | None) -> list[int] | None:
        return years and sorted(set(years))

    @model_validator(mode="after")
    def _has_no_hindsight(self) -> Self:
        for component in COMPONENTS:
            for name, hypothesis in getattr(self, component).hypotheses.items():
                moves = component == "migration" and hypothesis.moves
                if hypothesis.targets or hypothesis.table or hypothesis.adjustments or moves:
                    raise ValueError(
                        f"{component}.hypotheses.{name} has targets or a table or changes, which "
                        "nobody had at the origins. A backtest tests the models alone: remove it"
                    )
        return self
