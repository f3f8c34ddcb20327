"""`retention_3y` as it would have been published in an earlier year, against that year's beginners."""

import numpy as np
import pandas as pd

from smel_core.models.entrants import Entrants
from smel_core.models.forecast import count_interval, count_shape, luck_of, mean_staying
from smel_core.models.protocol import FittedModel
from smel_core.survival.stages import EARLY_YEARS


def mark_beginners(entrants: Entrants, model: FittedModel, future: int, cohort: pd.DataFrame) -> pd.DataFrame:
    """A row for each district and horizon, and one with no district for the state.

    `cohort` has, by the `origin_id` of each district and each `horizon`, the `teachers` who were in career
    year 1 and how many `stayed`. An interval includes the luck of so many teachers.
    """
    if cohort.empty:
        return pd.DataFrame()
    ids = entrants.districts["district_id"]
    curves = dict(zip(ids, mean_staying(model, entrants.rows, EARLY_YEARS, future), strict=True))
    places = zip(cohort["origin_id"], cohort["horizon"], strict=True)
    shares = np.array([curves[district][horizon - 1] for district, horizon in places]).clip(0, 1)
    teachers = cohort["teachers"].to_numpy(dtype=int)
    size = count_shape(model.n_draws)[0], *shares.shape
    stayers = np.hstack(list(luck_of(None, future, "beginners").binomial(teachers[:, None], shares, size)))

    rows = cohort.drop(columns="origin_id").assign(forecast=teachers * shares.mean(axis=1))
    state = rows.groupby("horizon", as_index=False)[["teachers", "stayed", "forecast"]].sum()
    statewide = [stayers[rows["horizon"] == horizon].sum(axis=0) for horizon in state["horizon"]]
    table = pd.concat([rows, state], ignore_index=True).rename(columns={"stayed": "observed"})
    table["forecast_lo"], table["forecast_hi"] = count_interval(np.vstack([stayers, statewide]))
    counts = ["forecast", "forecast_lo", "forecast_hi", "observed"]
    return table.assign(**{name: table[name] / table["teachers"] for name in counts})
