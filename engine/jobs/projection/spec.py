"""The spec of a projection."""

from collections.abc import Mapping
from typing import Annotated, Any, Final, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from engine.components.fertility.settings import FertilitySettings
from engine.components.migration.settings import MigrationSettings
from engine.components.mortality.settings import MortalitySettings
from engine.components.table import COMPONENTS
from engine.components.targets import FARTHEST_TARGET
from engine.core.errors import suggestion
from engine.demography.cohort import CohortSettings
from engine.jobs.kind import JobSpec
from engine.jobs.projection.variants import SENSITIVITY_VARIANTS, with_variant_hypotheses
from engine.prepare.settings import AccountSettings
from engine.spec.settings import Settings
from engine.spec.validation import is_new

LONGEST_HORIZON: Final = 200
_NO_MIGRATION: Final = "no_migration"
USUAL_SCENARIOS: Final = ("low", "central", "high", _NO_MIGRATION)


class ModelSpec(JobSpec):
    """Keys of every job that fits the models of mortality, fertility and migration."""

    data: AccountSettings = AccountSettings()
    """How the inputs are prepared."""
    mortality: MortalitySettings = MortalitySettings()
    """The model of mortality and its hypotheses."""
    fertility: FertilitySettings = FertilitySettings()
    """The model of fertility and its hypotheses."""
    migration: MigrationSettings = MigrationSettings()
    """The model of migration and its hypotheses."""
    cohort: CohortSettings = CohortSettings()
    """The cohort-component step."""

    @property
    def reads_moves(self) -> bool:
        return self.migration.regional_model == "multiregional"


class ForecastSpec(ModelSpec):
    """Keys of every job that carries those models forward from one base year."""

    base_year: int | Literal["latest"]
    """The population of its 31 December is the start, and later data are not used. `latest` is
    the last year with population, deaths and births for every area; with
    `data.estimate_late_deaths`, that year's deaths may still be to come."""
    end_year: int
    """The last year projected. No earlier year's figures depend on it."""

    @field_validator("base_year", mode="before")
    @classmethod
    def _is_a_year(cls, value: Any) -> Any:
        if value != "latest" and (isinstance(value, bool) or not isinstance(value, int)):
            raise ValueError(f'{value!r} is not a year. Write it as 2018, or as "latest"')
        return value

    @field_validator("end_year")
    @classmethod
    def _follows_base_year(cls, end_year: int, info: ValidationInfo) -> int:
        base_year = info.data.get("base_year")
        if isinstance(base_year, int) and (fault := horizon_fault(base_year, end_year)):
            raise ValueError(fault)
        return end_year

    @model_validator(mode="after")
    def _targets_are_within_reach(self, info: ValidationInfo) -> Self:
        for component in COMPONENTS:
            for name, hypothesis in getattr(self, component).hypotheses.items():
                last = max((target.year for target in hypothesis.targets), default=0)
                if is_new(info) and last > self.end_year + FARTHEST_TARGET:
                    raise ValueError(
                        f"{component}.hypotheses.{name}: a target for {last} is more than "
                        f"{FARTHEST_TARGET} years after end_year, {self.end_year}. Correct its year"
                    )
        return self


def horizon_fault(base_year: int, end_year: int) -> str | None:
    if 0 < end_year - base_year <= LONGEST_HORIZON:
        return None
    return f"{end_year} must be 1 to {LONGEST_HORIZON} years after the base year, {base_year}"


class Scenario(Settings):
    """One hypothesis for each component.

    A component left out takes its hypothesis of the same name as the scenario, else `central`.
    """

    mortality: str | None = None
    """`low`, `central`, `high`, or one of `mortality.hypotheses`."""
    fertility: str | None = None
    """`low`, `central`, `high`, or one of `fertility.hypotheses`."""
    migration: str | None = None
    """`low`, `central`, `high`, `none`, `no_international`, or one of `migration.hypotheses`."""


def _usual_scenarios() -> dict[str, Scenario]:
    return {name: Scenario() for name in USUAL_SCENARIOS}


class ProjectionSpec(ForecastSpec):
    """Kind `projection`: scenarios for an area and its regions, by sex and single age."""

    variants: bool = Field(default=False, strict=True)
    """Adds the central scenario, and nine that differ from it in one component: `low_fertility`,
    `high_fertility`, `constant_fertility`, `replacement_fertility`, `low_life_expectancy`,
    `high_life_expectancy`, `constant_mortality`, `low_migration` and `high_migration`."""
    scenarios: dict[Annotated[str, Field(min_length=1)], Scenario] = Field(
        default_factory=_usual_scenarios, min_length=1, validate_default=True
    )
    """By name. If there are none: `low`, `central`, `high` and `no_migration`. If there are any,
    only those are projected."""

    @model_validator(mode="before")
    @classmethod
    def _declare_what_variants_need(cls, keys: Any) -> Any:
        wanted = isinstance(keys, Mapping) and keys.get("variants") is True
        return with_variant_hypotheses(keys) if wanted else keys

    @field_validator("scenarios")
    @classmethod
    def _name_hypotheses(
        cls, scenarios: dict[str, Scenario], info: ValidationInfo
    ) -> dict[str, Scenario]:
        if not set(COMPONENTS) <= set(info.data):
            return scenarios
        filled = {name: _filled(name, chosen, info.data) for name, chosen in scenarios.items()}
        if info.data.get("variants"):
            central = filled.setdefault("central", _filled("central", Scenario(), info.data))
            for name, (component, hypothesis) in SENSITIVITY_VARIANTS.items():
                filled.setdefault(name, central.model_copy(update={component: hypothesis}))
        return filled

    @model_validator(mode="after")
    def _keeps_observed_free(self) -> Self:
        if "observed" in self.scenarios:
            raise ValueError('the name "observed" is kept for the past. Rename that scenario')
        return self


def _filled(name: str, scenario: Scenario, settings: dict[str, Any]) -> Scenario:
    chosen = {}
    for component in COMPONENTS:
        known = settings[component].hypothesis_names()
        usual = "none" if (name, component) == (_NO_MIGRATION, "migration") else "central"
        hypothesis = getattr(scenario, component) or (name if name in known else usual)
        if hypothesis not in known:
            raise ValueError(
                f'"{name}" names the {component} hypothesis "{hypothesis}", which is not '
                f"declared. {suggestion(hypothesis, known)}"
            )
        chosen[component] = hypothesis
    return Scenario(**chosen)
