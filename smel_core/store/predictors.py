"""Which of the roster's columns may predict exits, and what is wrong with those that may not."""

from collections.abc import Iterator

from smel_core.config import Settings
from smel_core.extracts.problems import Problem
from smel_core.models.predictors import PREDICTORS

from .connection import Warehouse
from .sql import identifier

# The share of the variance of leaving that one column explains. Career year, the best honest one, has 0.04.
TOO_GOOD = 0.15
FEWEST_EXITS = 30
BANDS = 20
RISING_SHARE, FEWEST_PAIRS = 0.8, 20

_FROM_SALARY = ("pay_gap", "pay_rise", "is_unpaid")
_EXPORT = "Export it as it stood at the count."
_LEAK = (
    "{name} predicts exits too well to be honest: alone it explains {share:.0%} of who leaves. It was "
    "probably recorded after they left, as a part year's pay or a reason for leaving is. {cure}"
)


def record(copy: Warehouse) -> list[Problem]:
    """Lists in core.predictors those that vary and do not give exits away."""
    sources, leaks = {}, {}
    for predictor in PREDICTORS:
        name = predictor.name
        if copy.value(f"SELECT min({name}) < max({name}) FROM predictors"):
            sources[name] = "salary" if name in _FROM_SALARY else name
            # A strict age of retirement does tell who leaves.
            if (
                not predictor.advances
                and (share := _explained(copy, "predictors", name, bool(predictor.cuts))) >= TOO_GOOD
            ):
                leaks[sources[name]] = share
    usable = [name for name, source in sources.items() if source not in leaks]
    copy.con.execute("INSERT INTO core.predictors SELECT unnest(?::VARCHAR[])", [usable])
    cure = f"It is not used. {_EXPORT}"
    return [
        Problem("warning", "predicts_too_well", _LEAK.format(name=name, share=share, cure=cure))
        for name, share in leaks.items()
    ]


def check_covariates(copy: Warehouse, settings: Settings) -> Iterator[Problem]:
    """The agency asked for these, so they stay in the model whatever is found."""
    for name, options in settings.covariates.items():
        kind = options.kind_of(name)
        if options.advances or options.extract != "hr":
            continue
        if kind != "flag" and (share := _rising(copy, f"value({name})" if options.bins else name)):
            as_number = "" if options.bins or kind == "number" else ' and kind = "number"'
            message = (
                f"{name} rose by one a year for {share:.0%} of teachers, but forecasts hold it still, as if "
                f"nobody aged. Set advances = true{as_number} under [covariates.{name}]."
            )
            yield Problem("warning", "covariate_advances", message)
        elif (share := _explained(copy, "core.teacher_years", name, kind == "number")) >= TOO_GOOD:
            cure = f"The forecasts are then wrong. {_EXPORT} Or remove [covariates.{name}]."
            yield Problem("serious", "predicts_too_well", _LEAK.format(name=name, share=share, cure=cure))


def _explained(copy: Warehouse, rows: str, column: str, is_number: bool) -> float:
    """The adjusted R² of leaving on a column's levels or bands, within years. Missing is a level too."""
    # The percent rank of the rows, from each value's count: there are far fewer values to sort.
    rank = "(sum(n) OVER (alike ORDER BY x) - n) / greatest(sum(n) OVER alike - 1, 1)"
    level = f"CASE WHEN x IS NOT NULL THEN floor({BANDS} * ({rank})) END" if is_number else "x"
    found = copy.value(
        f"""
        WITH counted AS (
            SELECT school_year, {identifier(column)} AS x, count(*) AS n, count(*) FILTER (is_exit) AS exits
            FROM {rows} WHERE is_exit NOTNULL GROUP BY 1, 2
        ),
        banded AS (
            SELECT *, {level} AS level FROM counted WINDOW alike AS (PARTITION BY school_year, x IS NULL)
        ),
        levels AS (
            SELECT school_year, sum(n) AS n, sum(exits) AS exits FROM banded GROUP BY school_year, level
        ),
        years AS (
            SELECT
                sum(exits) AS gone,
                sum(exits * (1 - exits / n)) * (sum(n) - 1) / nullif(sum(n) - count(*), 0) AS within,
                gone * (1 - gone / sum(n)) AS total
            FROM levels GROUP BY school_year
        )
        SELECT 1 - sum(within) / nullif(sum(total), 0) FROM years
        WHERE within NOTNULL HAVING sum(gone) >= {FEWEST_EXITS}
        """
    )
    return found or 0.0


def _rising(copy: Warehouse, field: str) -> float | None:
    """The share of teachers whose value rose by one from a year to the next, if that is nearly all."""
    return copy.value(
        f"""
        WITH given AS (
            SELECT person, school_year, TRY_CAST(covariates.{identifier(field)} AS DOUBLE) AS x FROM outcomes
        )
        SELECT avg((abs(b.x - a.x - 1) < 0.2)::INTEGER) AS share
        FROM given AS a JOIN given AS b ON b.person = a.person AND b.school_year = a.school_year + 1
        HAVING share >= {RISING_SHARE} AND count(b.x - a.x) >= {FEWEST_PAIRS}
        """
    )
