"""The table `[migration]` of a spec."""

from dataclasses import fields
from typing import Annotated, Final, Literal, Self

from pydantic import Field, model_validator

from engine.components.adjustments import Spell
from engine.components.hypotheses import ComponentSettings
from engine.components.statements import NONE, VARIANTS, Hypothesis
from engine.components.targets import Target
from engine.core.axes import OPEN_AGE
from engine.prepare.migration.residual import ResidualSettings
from engine.spec.settings import Settings

NO_MIGRATION: Final = NONE
NO_INTERNATIONAL: Final = "no_international"


class MigrationTarget(Target):
    """Migrants of all ages and both sexes in one year. Give one or more of the three figures."""

    net_migration: float | None = None
    """All who arrive less all who leave, within the country too."""
    immigrants: float | None = Field(default=None, ge=0)
    """People who come to live in the area. In the model `multiregional`, those from abroad."""
    emigrants: float | None = Field(default=None, ge=0)
    """People who leave it. In the model `multiregional`, those who go abroad."""


class MovesChange(Spell):
    """A factor on the rates of moving between regions. With `area`, on the moves within it."""

    scale: float = Field(ge=0, le=10)
    """Multiplies the rates at all ages."""
    origin: str | None = None
    """Only the moves from this area. Everywhere outside `destination` if left out."""
    destination: str | None = None
    """Only the moves to this area. Everywhere outside `origin` if left out."""


class MigrationHypothesis(Hypothesis[MigrationTarget]):
    """One future of migration. Its table may hold `immigrants`, `emigrants` or `net_migration`."""

    moves: list[MovesChange] = Field(default_factory=list)
    """Factors on moves between regions, on top of those of `based_on`. They need the model
    `multiregional`."""


class MigrationPrior(Settings):
    """What the model `fading` takes from other countries. Rates are per 1,000 residents a year."""

    persistence: float = Field(default=0.85, ge=0, le=1)
    """The share of a gap to the long-run level, or of a shock, that is left a year later."""
    shock: float = Field(default=1.0, gt=0, le=50)
    """The scale of a year's shock to the rate, where it changes by 1 in an average year."""


class MigrationSettings(ComponentSettings):
    """How migration's history is prepared, modelled and carried forward."""

    component = "migration"
    built_in = (*VARIANTS, NO_MIGRATION, NO_INTERNATIONAL)

    model: Literal["product_ratio", "fading"] = "product_ratio"
    """`product_ratio` is INE's functional model of each flow, which alone reads the keys `recency`
    and `box_cox`, and those from `product_components` to `jump_off`. `fading` takes the rate of
    net migration from the base year's toward a robust long-run level."""
    level_years: int = Field(default=20, ge=1, le=200)
    """`fading` takes its long-run level and profiles from this many fitted years, the latest."""
    prior: MigrationPrior = MigrationPrior()
    """What `fading` takes from other countries."""
    emigration: Literal["count", "rate"] = "count"
    """Whether emigrants are a given number of each sex and age, or a rate of the people there.
    Targets are met exactly either way."""
    first_year: int | None = None
    """The first year fitted. If left out, `product_ratio` takes the first with published flows,
    where that leaves ten years, and otherwise the first there is; uncertainty is then judged from
    every year."""
    last_year: int | None = None
    """The last year fitted; the base year if left out. Paths still start from the base year."""
    excluded_years: list[int] = Field(default_factory=list)
    """Years that are given no weight: their neighbours stand in for them."""
    recency: float = Field(default=0.1, ge=0, lt=1)
    """b in the weight b (1 - b)^(n - t) of year t in the principal components; 0 weighs equally."""
    national_net: Literal["published", "residual"] = "published"
    """Which wins for the top area: the published totals, or the residual of the balancing equation.
    Choose `residual` where the recorded flows miss many migrants."""
    oldest_age: int = Field(default=80, ge=50, le=OPEN_AGE)
    """Above this age the residual is taken for error in the estimates, not for migration."""
    break_threshold: float = Field(default=6.0, ge=0)
    """A residual that stands out from its neighbours by this many usual yearly changes is taken
    for a census break, and spread over the ten years that end in it. 0 turns this off."""
    breaks_at_ends: bool = True
    """Whether the first and the last year, which have one neighbour, can be taken for such a
    break. A boom that begins or ends there looks the same."""
    breaks: list[int] = Field(default_factory=list)
    """Years whose population on 31 December is not comparable with that of the year before. Their
    residual is not migration, and the neighbouring years' stands in for it."""
    flagged_breaks: Literal["warn", "use"] = "warn"
    """Whether a population that its publisher flags `b` is only warned of, or joins `breaks`."""
    least_flow: float = Field(default=0.0, ge=0, le=50)
    """Per 1,000 residents: the least that an unpublished flow of the nation is taken to be. Above
    0, years with neither flow keep the smaller flow of the nearest year, not the two's product."""
    box_cox: float = Field(default=0.5, ge=0, le=1)
    """The power of the Box-Cox transformation of gross flows: 0 is logarithms, 1 is none."""
    smoothing: float = Field(default=10.0, ge=0, le=1e6)
    """The penalty on roughness over age. 0 is no smoothing."""
    product_components: int = Field(default=3, ge=1, le=10)
    """Principal components of the two sexes' mean."""
    ratio_components: int = Field(default=3, ge=0, le=10)
    """Principal components of the difference between the sexes."""
    product_scores: Literal["stationary", "random_walk"] = "stationary"
    """Whether the product's scores return to a long-run level, or stay where they last were.
    The ratio's scores are always stationary."""
    orders: list[Annotated[int, Field(ge=0, le=5)]] = Field(default=[1], min_length=1)
    """The autoregressive orders tried for each score. The least AICc wins."""
    long_run: Literal["mean", "weighted_mean"] = "mean"
    """The level that stationary scores return to: the plain mean of the fitted years, or the mean
    weighted by `recency`."""
    jump_off: Literal["observed", "fitted"] = "observed"
    """Whether the model's path starts from the base year's smoothed flows, or from their fit."""
    interval_level: float = Field(default=0.8, gt=0, lt=1)
    """The probability between the limits that `low` and `high` follow."""
    limit_years: int = Field(default=60, ge=1, le=200)
    """The limits are those of net migration summed over this many years. With 1 they are about
    each single year's limits, which no country would stay at for decades."""
    regional_model: Literal["national_profile", "multiregional"] = "national_profile"
    """`national_profile` gives every region a total, at the nation's ages. `multiregional` moves
    people between regions by rates, and keeps international migration apart."""
    regional_years: int = Field(default=10, ge=1, le=200)
    """`multiregional` takes its rates from this many fitted years, the latest."""
    mobility: float = Field(default=10.0, gt=0, le=200)
    """Moves between the smallest areas for each 1,000 residents a year, as a first guess where the
    inputs have no moves."""
    age_of_movers: Literal["reached", "completed"] = "reached"
    """Whether a table of moves has the age reached by 31 December, or that on the day."""
    regional_shares: Literal["model", "population"] = "model"
    """Whether regions' flows come from the same model on their own history, or are their base-year
    share of the population. In `multiregional` it shapes only the way to a region's targets, and
    its uncertainty."""
    target_tolerance: float = Field(default=0.01, ge=0, le=1)
    """Regions' targets that miss their parent's by up to this share of their size are reconciled
    to it, with a note. Beyond it they are refused."""
    hypotheses: dict[str, MigrationHypothesis] = Field(default_factory=dict)
    """By name. `low`, `central`, `high`, `none` and `no_international` exist without being
    declared."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if NO_MIGRATION in self.hypotheses:
            raise ValueError(
                f'"{NO_MIGRATION}" means no migration; give this hypothesis another name'
            )
        for name, hypothesis in self.hypotheses.items():
            if hypothesis.moves and self.regional_model != "multiregional":
                raise ValueError(
                    f'"{name}" scales moves between regions. Set regional_model = "multiregional"'
                )
            if hypothesis.moves and self.lineage().chain(name)[-1] == NO_MIGRATION:
                raise ValueError(
                    f'"{name}" scales moves, but "{NO_MIGRATION}" has none. Base it on '
                    f'"{NO_INTERNATIONAL}"'
                )
        return self

    def is_closed(self, name: str) -> bool:
        """Whether a hypothesis starts from no migration across the nation's border."""
        root = self.lineage().chain(name)[-1]
        return name == NO_MIGRATION or (root == NO_INTERNATIONAL and root not in self.hypotheses)

    def for_residual(self) -> ResidualSettings:
        return ResidualSettings(
            **{key.name: getattr(self, key.name) for key in fields(ResidualSettings)}
        )
