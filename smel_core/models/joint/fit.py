"""Posterior draws of the joint model, and the quantities that are reported from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .cohort import Cohort
from .data import Spells
from .model import JointModel, Parameters

# Nobody is taken to stay longer than this, unless somebody was seen to.
LONGEST_STAY = 50
STEPS_A_YEAR = 8
FEW_ENTRANTS = 30
GAIN_YEARS = {"yearly_gain": 1, "four_year_gain": 4}
FEW_EXITS = 500
MOST_IN_TAIL = 0.25  # of the variance of the length of stay


@dataclass(frozen=True)
class JointFit:
    """Every result has a row for each draw, with the chains end to end, and is in the scores' own unit."""

    model: JointModel
    spells: Spells
    packed: np.ndarray
    chains: int = 1
    divergences: int = 0
    leapfrogs: float = 0.0
    approximated: int = 0

    @cached_property
    def parameters(self) -> Parameters:
        return self.model.unpack(self.packed)

    @property
    def teacher_sd(self) -> np.ndarray:
        return self.model.score_unit * self.parameters.teacher_sd

    @property
    def horizon(self) -> int:
        return max(
            LONGEST_STAY, int(np.ceil(self.spells.end.max())) * (2 if self.model.curve.extrapolates else 1)
        )

    @cached_property
    def cohort(self) -> Cohort:
        """New teachers, until they leave their first post."""
        return self.follow(lost_share=1.0)

    @property
    def followed_years(self) -> int:
        """Past these, the hazard is assumed to stay as it is."""
        return min(self.model.baseline.years + 1, self.horizon)

    @property
    def share_in_tail(self) -> float:
        """Of the variance in length of stay, what lies past the years that are followed."""
        seen, whole = map(self.cohort.variance_within, (self.followed_years, self.horizon))
        return float(1 - np.mean(seen / whole))

    @property
    def cautions(self) -> tuple[str, ...]:
        """Where θ is known to come out too near zero."""
        cautions = []
        if (share := self.share_in_tail) > MOST_IN_TAIL:
            cautions.append(
                f"θ rests on an assumed tail: {share:.0%} of the variance in length of stay lies past career "
                f"year {self.followed_years}, where the hazard is taken as constant. If it rises, θ is too "
                "near zero."
            )
        if (exits := self.spells.exited.sum()) < FEW_EXITS:
            cautions.append(
                f"With as few exits as {exits:,}, θ tends to be too near zero, and its 95% interval to miss "
                "on that side. In simulations with about 130, it was a sixth too low."
            )
        return tuple(cautions)

    def follow(self, lost_share: float) -> Cohort:
        entrants = self.spells.known & (self.spells.entry == 0)
        covariates = self.spells.covariates[entrants if entrants.sum() >= FEW_ENTRANTS else slice(None)]
        stages = np.minimum(np.arange(self.horizon - 1), self.model.baseline.years)
        return Cohort.follow(self.model.baseline, self.parameters, covariates, stages, lost_share)

    def growth(self, times: np.ndarray) -> np.ndarray:
        """g(t), the expected score under a teacher with no effect of their own. NaN is an unknown time."""
        model = self.model
        return model.score_centre + model.score_unit * self.parameters.beta @ model.curve.matrix(times).T

    def student_mrl(self, times: np.ndarray) -> np.ndarray:
        """m_S(t) = E[g(T) - g(t) | T > t]. The teacher effect is in both terms, and cancels."""
        survived = times if self.spells.is_exact else np.floor(times)
        return np.column_stack([self._growth_at_exit(t, self.horizon) for t in survived]) - self.growth(times)

    def _growth_at_exit(self, after: float, until: float) -> np.ndarray:
        """E[g(T) | after < T <= until]."""
        is_exact = self.spells.is_exact
        edges = np.linspace(after, until, int(np.ceil(until - after)) * (STEPS_A_YEAR if is_exact else 1) + 1)
        leaving = -np.diff(self.cohort.survival_at(edges))
        growth = self.growth((edges[:-1] + edges[1:]) / 2 if is_exact else edges[1:])
        return (leaving * growth).sum(axis=1) / leaving.sum(axis=1)

    def terms(self, early_career_years: int) -> dict[str, np.ndarray]:
        """What is reported, by name. A term is left out where the career years seen do not reach it."""
        model, p, window = self.model, self.parameters, early_career_years
        terms = {"theta": self.cohort.theta, "phi": p.phi, "psi": p.psi, "teacher_sd": self.teacher_sd}
        if model.has_classroom_effect:
            terms["classroom_sd"] = model.score_unit * p.classroom_sd
        terms["student_sd"] = model.score_unit * p.student_sd
        coefficients = model.score_unit * model.curve.polynomial(p.beta)
        coefficients[:, 0] += model.score_centre
        terms |= zip(("growth_intercept", "growth_linear", "growth_quadratic"), coefficients.T, strict=False)
        if model.curve.degree:
            terms["student_mrl"] = self.student_mrl(np.zeros(1))[:, 0]
        if self._reaches(window, 1):
            terms["delta_m"] = self._growth_at_exit(window, self.horizon) - self._growth_at_exit(0, window)
        for name, years in GAIN_YEARS.items():
            if self._reaches(window, years):
                improving, selection = self._gain(window, years)
                terms[name] = improving + selection
                terms |= {f"{name}_improving": improving, f"{name}_selection": selection}
        return terms

    def _reaches(self, window: int, years: int) -> bool:
        """Whether scores were seen both within the window and `years` past it."""
        last = np.ceil(self.model.curve.last) if self.spells.is_exact else self.model.curve.last
        return self.model.curve.first <= window and window + years <= min(last, self.horizon)

    def _gain(self, window: int, years: int) -> tuple[np.ndarray, np.ndarray]:
        """Growth in each year after the window less the window's average, summed, in its two parts."""
        career_year = np.arange(1.0, window + years + 1)
        present = self.cohort.survival[:, :window]

        def gain(values: np.ndarray) -> np.ndarray:
            early = (present * values[:, :window]).sum(axis=1) / present.sum(axis=1)
            return values[:, window : window + years].sum(axis=1) - years * early

        improving = self.growth(career_year - 0.5 * self.spells.is_exact)
        return gain(improving), self.teacher_sd * gain(self.cohort.mean_of_present)

    def nuisance_parameters(self) -> dict[str, np.ndarray]:
        """The parameters that `terms` leaves out, which have to converge all the same."""
        p = self.parameters
        blocks = {"beta": p.beta, "gamma": p.gamma, "baseline": p.baseline}
        return {
            f"{name}[{i + 1}]": column for name, block in blocks.items() for i, column in enumerate(block.T)
        }
