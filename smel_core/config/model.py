"""Settings for the retention model, its sampler and its scores."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .priors import Priors
from .section import Section

BaselineName = Literal["flexible", "weibull_resilience"]


class ModelSettings(Section):
    baseline: Literal["auto", "flexible", "weibull_resilience"] = Field(
        "auto", description="The shape of the baseline hazard. `auto` chooses by the backtest."
    )
    publish: Literal["auto", "pmrl", "proportional_hazards", "blend"] = Field(
        "auto",
        description="The model whose forecasts are published. `auto` is PMRL, unless the backtest clearly "
        "shows another to be better.",
    )
    event: Literal["leave_district", "leave_state"] = Field(
        "leave_district",
        description="What counts as an exit: leaving the district, or teaching in the state.",
    )
    priors: Priors = Priors()


class SamplerSettings(Section):
    engine: Literal["stanli", "cmdstan"] = Field("stanli", description="What runs the Stan programs.")
    seed: int = Field(1, ge=0, lt=2**31 - 100, description="Seeds every random number of a run.")
    chains: int = Field(4, ge=2, le=64, description="Markov chains.")
    warmup: int = Field(
        100, ge=20, description="Warm-up iterations a chain. Under 150, only the step size adapts."
    )
    draws: int = Field(
        750,
        ge=20,
        description="Draws a chain after warm-up. A large state starts with half, and goes on if need be.",
    )
    target_accept: float = Field(0.8, gt=0.5, lt=1, description="NUTS's target acceptance rate.")
    cores: int | None = Field(None, ge=1, description="Cores for chains and briefs. All of them if unset.")


class ScoreSettings(Section):
    high_below: float = Field(0.45, gt=0, lt=1, description="`retention_3y` under this is the band High.")
    moderate_below: float = Field(0.60, gt=0, lt=1, description="Under this, Moderate.")
    stable_below: float = Field(0.75, gt=0, lt=1, description="Under this, Stable. From it, Very stable.")
    intensive_below: float = Field(0.60, gt=0, lt=1, description="Under this, support is intensive.")
    maintenance_from: float = Field(
        0.70, gt=0, lt=1, description="From this, support is maintenance. Between the two it is monitor."
    )
    settled_from: float = Field(
        0.70, gt=0, le=1, description="A band whose probability is under this is shown as unsettled."
    )
    standing_from: float = Field(
        0.95, gt=0.5, lt=1, description="The probability from which a district is called worse or better."
    )
    priority_share: float = Field(
        0.2, ge=0, le=1, description="At most this share of the districts that are judged are priorities."
    )
    priority_leavers: float = Field(
        5, ge=0, description="A priority must lose this many teachers in three years beyond the median rate."
    )
    beginner_years: int = Field(
        3,
        ge=1,
        le=10,
        description="The career years that `beginner_share` counts, by the state's rule.",
    )
    store_teacher_scores: bool = Field(
        True, description="Whether a run stores the scores of single teachers. No other result changes."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.high_below < self.moderate_below < self.stable_below:
            raise ValueError("the bands must rise: high_below < moderate_below < stable_below")
        if self.intensive_below > self.maintenance_from:
            raise ValueError("intensive_below must not be above maintenance_from")
        return self
