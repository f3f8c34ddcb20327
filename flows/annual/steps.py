"""Deprecated: the steps with the arguments and results that they were released with. Use `tasks`."""

from collections.abc import Callable
from inspect import Parameter, Signature
from operator import attrgetter
from typing import Any

from . import tasks
from .results import Choices as Choices
from .results import Results


def _released(task: Callable[..., None], takes: str, gives: str = "", fit: str = "fit") -> Any:
    """`fit` is the field of `Results` that an argument of that name stands for."""
    signature = Signature(
        [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in f"run {takes}".split()]
    )

    def step(*args: Any, **kwargs: Any) -> Any:
        given = signature.bind(*args, **kwargs).arguments
        run = given.pop("run")
        made = vars(run).setdefault("_made", Results())
        vars(made).update({fit if name == "fit" else name: value for name, value in given.items()})
        if task in (tasks.render, tasks.tabulate, tasks.publish):
            tasks.finish(run, made)
            return task(run)
        task(run, made)
        return attrgetter(*gives.split())(made) if gives else None

    step.__signature__ = signature  # type: ignore[attr-defined]
    return step


ingest = _released(tasks.ingest, "", "panel covariates")
backtest = _released(tasks.backtest, "panel covariates", "choices")
learn = _released(tasks.learn, "panel covariates", "panel design")
fit_retention = _released(tasks.fit_retention, "panel design choices", "pmrl convergence fit")
diagnose = _released(tasks.diagnose, "panel covariates fit", "early_career_years", fit="pmrl")
fit_joint = _released(tasks.fit_joint, "panel fit early_career_years", "learning", fit="pmrl")
score = _released(tasks.score, "panel fit pmrl convergence", "district_scores")
staff = _released(tasks.staff, "panel fit district_scores", "staffing")
advise = _released(tasks.advise, "panel covariates fit district_scores early_career_years learning staffing")
render = _released(tasks.render, "choices learning")
tabulate = _released(tasks.tabulate, "choices learning")
publish = _released(tasks.publish, "choices learning")
