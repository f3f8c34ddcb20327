"""Teachers coming and going through a fixed set of posts, a year at a time."""

import numpy as np
import pandas as pd

from . import details
from .scenario import BASELINE_HAZARD, CAREER_YEARS, EARLY_CAREER_YEARS, Scenario

# Years simulated before the first that is seen, so that its veterans are real survivors.
BURN_IN_YEARS = 45
LAST_YEAR_TO_MOVE = 25
STAYED, MOVED, SWITCHED, LEFT = range(4)


def simulate_workforce(scenario: Scenario, districts: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """One row for each year and post, in that order, with the truth about whoever holds it."""
    workforce = _Workforce(scenario, districts, rng)
    for _ in range(BURN_IN_YEARS):
        workforce.advance()
    years = []
    for school_year in scenario.school_years:
        year = pd.DataFrame({"district": workforce.district, "school_year": school_year, **workforce.staff})
        if scenario.has_details:
            year = year.join(workforce.posts.drop(columns="effect"))
            year["would_retire"] = rng.random(len(year)) < details.retiring_chance(
                year["career_year"].to_numpy()
            )
        workforce.school_year = school_year
        years.append(year.assign(predictor=workforce.predictor(), outcome=workforce.advance()))
    posts = pd.concat(years, ignore_index=True)
    return posts.assign(teacher=pd.factorize(posts["teacher"], sort=True)[0].astype(np.int32))


def draw_shocks(scenario: Scenario, size: int, rng: np.random.Generator) -> np.ndarray:
    return scenario.shock_sd * rng.standard_t(4, size)


class _Workforce:
    def __init__(self, scenario: Scenario, districts: pd.DataFrame, rng: np.random.Generator) -> None:
        self.scenario, self.districts, self.rng = scenario, districts, rng
        self.district = np.repeat(np.arange(len(districts), dtype=np.int32), districts["teachers"])
        place = districts["effect"] + sum(
            scenario.effects[name] * districts[name] for name in ("rural", "isolation")
        )
        # Centred, so that the baseline is that of the average post.
        self.place = (place - np.average(place, weights=districts["teachers"])).to_numpy()[self.district]
        self.early = districts["early_effect"].to_numpy()[self.district]
        self.adopts_from = districts.reindex(columns=["adopts_from"]).to_numpy(dtype=float)[self.district, 0]
        if scenario.has_details:
            self.posts = details.draw_posts(scenario, districts, rng)
            self.place += self.posts["effect"].to_numpy() - self.posts["effect"].mean()
        self.hired, self.school_year = 0, 0
        self.staff = self._hire(np.arange(len(self.district)))
        present = np.exp(-np.cumsum(BASELINE_HAZARD))
        self.staff["career_year"][:] = rng.choice(CAREER_YEARS, len(self.district), p=present / present.sum())

    def predictor(self) -> np.ndarray:
        """Z'γ with the district's lasting effect: all but the early-career effect, frailty and shocks."""
        effects = self.scenario.effects
        own = sum(effects[name] * self.staff[name] for name in effects if name in self.staff)
        if self.scenario.has_details:
            own += details.people_effect(self.scenario, self.staff)
        return self.place + own + self.scenario.programme_effect * (self.school_year >= self.adopts_from)

    def advance(self) -> np.ndarray:
        """Finish the year, fill the vacancies, and return what became of each post's teacher."""
        scenario, rng, year = self.scenario, self.rng, self.staff["career_year"]
        shocks = draw_shocks(scenario, len(self.districts), rng) + rng.normal(scale=scenario.year_sd)
        predictor = self.predictor() + self.early * (year <= EARLY_CAREER_YEARS) + shocks[self.district]
        predictor += scenario.link * self.staff["frailty"]
        vacant = np.flatnonzero(rng.random(len(year)) < scenario.exit_probability(year, predictor))

        choice, offered = rng.random(len(vacant)), rng.permutation(vacant)
        moves = (choice < scenario.move_share) & (year[vacant] < LAST_YEAR_TO_MOVE)
        moves &= self.district[offered] != self.district[vacant]
        outcome = np.full(len(year), STAYED, dtype=np.int8)
        outcome[vacant] = np.select([moves, choice > 1 - scenario.switch_share], [MOVED, SWITCHED], LEFT)

        year += 1
        for name, values in self._hire(offered[~moves]).items():
            self.staff[name][offered[moves]] = self.staff[name][vacant[moves]]
            self.staff[name][offered[~moves]] = values
        if scenario.has_details:
            self._transfer()
        return outcome

    def _transfer(self) -> None:
        chosen = np.flatnonzero(self.rng.random(len(self.district)) < self.scenario.transfer_share)
        keys = self.posts["subject"].to_numpy()[chosen], self.district[chosen]
        old, new = (chosen[np.lexsort((self.rng.random(len(chosen)), *keys))] for _ in range(2))
        for values in self.staff.values():
            values[new] = values[old]

    def _hire(self, posts: np.ndarray) -> dict[str, np.ndarray]:
        n, district = len(posts), self.district[posts]
        shares = {
            "scholarship": self.districts["scholarship_share"].to_numpy()[district],
            "rural_origin": np.where(self.districts["rural"], 0.45, 0.15)[district],
            "stem": 0.25,
        } | dict.fromkeys(self.scenario.flag_effects, 0.3)
        self.hired += n
        return {
            "teacher": np.arange(self.hired - n, self.hired),
            "career_year": np.ones(n, dtype=np.int16),
            "frailty": self.rng.normal(size=n),
            **{name: self.rng.random(n) < share for name, share in shares.items()},
            **(details.draw_people(n, self.rng) if self.scenario.has_details else {}),
        }
