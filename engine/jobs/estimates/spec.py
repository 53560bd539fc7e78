"""The specs of an estimate and of a reconciliation."""

from datetime import date
from typing import Any, Final, Literal, Self

from pydantic import Field, field_validator, model_validator

from engine.jobs.kind import JobSpec
from engine.prepare.settings import DataSettings
from engine.spec.settings import Settings

LONGEST_PERIOD: Final = 50


class EventSettings(DataSettings):
    """Which of the inputs' figures are used, and how deaths are divided between cohorts."""

    infant_separation: float = Field(default=0.1, gt=0, le=0.5)
    """The share of a year's infant deaths born in the year before, where no Lexis triangles say."""


class EstimateSpec(JobSpec):
    """Kind `estimate`: a population advanced by recorded births, deaths and migrants."""

    base_year: int = Field(strict=True)
    """The population of its 31 December is the start."""
    end_year: int | None = Field(default=None, strict=True)
    """The last year estimated. By default the last with births and deaths; in a reconciliation,
    that of the closing population."""
    data: EventSettings = EventSettings()
    """How the inputs are prepared."""

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        if self.end_year is not None and (fault := period_fault(self.base_year, self.end_year)):
            raise ValueError(f"end_year: {fault}")
        if (self.data.first_year or 0) > self.base_year:
            raise ValueError("data.first_year is after base_year. Remove it")
        return self


def period_fault(base_year: int, end_year: int) -> str | None:
    if 0 < end_year - base_year <= LONGEST_PERIOD:
        return None
    return f"{end_year} must be 1 to {LONGEST_PERIOD} years after the base year, {base_year}"


class CensusSettings(Settings):
    """Step 1: moving the census back to the 31 December before it."""

    events: Literal["recorded", "share_of_last_year"] = "recorded"
    """The events between 1 January and the census. `recorded` takes the inputs with the role
    `before_census`, or else a share of the whole census year's. Where there are neither,
    `share_of_last_year` takes a share of the year before's."""


class ClosureSettings(Settings):
    """Step 2: how far the closing population may be from the accounts."""

    warn_cohort_above: float = Field(default=0.25, gt=0)
    """Report a cohort whose error of closure is beyond chance, and above this share of its
    provisional or its closing size, whichever is smaller."""
    warn_area_above: float = Field(default=0.1, gt=0)
    """The same for an area's whole population."""
    refuse_above: float = Field(default=0.4, gt=0)
    """Refuse an error above this share of an area's population, if it is 1,000 people or more."""


class ChildrenSettings(Settings):
    """Step 3: young children whom the census missed."""

    correct: bool | None = None
    """Add the children whose absence migration cannot explain. By default a census is corrected,
    unless the method is `even`; a closing population is met as it is."""
    up_to_age: int = Field(default=9, ge=0, le=14)
    """The oldest age corrected, at the close. Only those born since the base year are."""


class OldestSettings(Settings):
    """Step 4: the statistical adjustment to the oldest cohorts of the base population."""

    adjustment: float | Literal["estimated"] | None = None
    """People to add, or `estimated` for these cohorts' whole error of closure. By default it is
    estimated, unless the method is `even`, where it is 0."""
    born_up_to: int | None = Field(default=None, strict=True)
    """The last year of birth that is adjusted. By default, that of those aged 89 at the close."""

    @field_validator("adjustment", mode="before")
    @classmethod
    def _is_people(cls, value: Any) -> Any:
        if value not in (None, "estimated") and type(value) not in (int, float):
            raise ValueError(f'{value!r} is not a number of people. Write 17400, or "estimated"')
        return value


class EmigrationSettings(Settings):
    """Step 5: the emigrants' ages. Their totals are kept."""

    smoothing_years: int = Field(default=5, ge=1, le=20)
    """Each year's age profile pools this many years, ending with it. 1 leaves it as it is."""
    first_year: int | None = Field(default=None, strict=True)
    """The first year that is pooled; by default the first after the base year. A window that
    would begin earlier begins here."""


class ImmigrationSettings(Settings):
    """Step 6: the immigrants, who are revised until every cohort meets the census."""

    keep_years: list[int] = Field(default_factory=list)
    """Years whose recorded immigration stands. The other years take the whole correction."""
    profile: Literal["interpolated", "provisional"] | None = None
    """The first guess at the immigrants' ages. `provisional` is each year's own, and the default
    if every year's are recorded. `interpolated` goes in a line from those of the last kept year,
    or the first year, to those of the last. Immigrants by age in an input with the role `profile`
    replace the provisional ones for their years."""


class DescentSettings(Settings):
    """Step 7: from the top area to its regions and municipalities."""

    timing: Literal["even", "top_area"] = "even"
    """An area's error of closure builds up evenly over the years, or in step with the correction
    to the top area's migration. Either way each year is then scaled to the parent's."""


class ReconciliationSpec(EstimateSpec):
    """Kind `reconciliation`: the years between two censuses, revised to meet the second."""

    census_date: date | None = None
    """The day of the census, such as 2021-04-19. Not needed for a closing population that already
    refers to 31 December."""
    method: Literal["immigration", "even"] = "immigration"
    """How each cohort is made to meet the census, in the [seven steps](methods/estimates.md).
    `immigration` revises the immigrants. `even` spreads the cohort's error of closure evenly over
    its years, in place of steps 5 and 6."""
    census: CensusSettings = CensusSettings()
    """Step 1: moving the census."""
    closure: ClosureSettings = ClosureSettings()
    """Step 2: the error of closure."""
    children: ChildrenSettings = ChildrenSettings()
    """Step 3: the correction for young children."""
    oldest: OldestSettings = OldestSettings()
    """Step 4: the statistical adjustment."""
    emigration: EmigrationSettings = EmigrationSettings()
    """Step 5: the emigrants' ages."""
    immigration: ImmigrationSettings = ImmigrationSettings()
    """Step 6: the immigrants."""
    descent: DescentSettings = DescentSettings()
    """Step 7: regions and municipalities."""

    @model_validator(mode="after")
    def _uses_its_settings(self) -> Self:
        usual = (EmigrationSettings(), ImmigrationSettings())
        if self.method == "even" and (self.emigration, self.immigration) != usual:
            raise ValueError(
                'method = "even" does not use [emigration] or [immigration]. Remove them, or it'
            )
        if self.census_date is None and self.census != CensusSettings():
            raise ValueError("[census] is used only with census_date. Add the date, or remove it")
        return self
