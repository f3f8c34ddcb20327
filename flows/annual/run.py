"""One annual run, and the decorator that makes a function one of its steps."""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import pandas as pd
from rich.status import Status
from rich.text import Text

from smel_core.config import Settings
from smel_core.inference.engine import reusing, usable_cores
from smel_core.inference.saved_draws import SavedDraws
from smel_core.memory import give_back
from smel_core.models.retention.fitting import Method
from smel_core.store.draft import Draft
from smel_core.store.runs import start_run, utc_now
from smel_core.threads import using_cores
from smel_core.workspace import Workspace

from ..commands.common import console
from ..withholding import withholding


class AnnualRun:
    """The run's settings, its draft of the warehouse and its record. What its steps make is in `Results`."""

    def __init__(
        self,
        workspace: Workspace,
        settings: Settings,
        as_of: int | None,
        draft: Draft,
        method: Method = "nuts",
        in_prefect: bool = True,
    ) -> None:
        self.method, self.in_prefect = method, in_prefect
        self.workspace, self.settings, self.as_of, self.draft = workspace, settings, as_of, draft
        self.started_at = utc_now()
        self.id = start_run(draft, settings, as_of)
        self.saved_draws = SavedDraws(workspace.draws)
        self.timings: dict[str, float] = {}
        # The tables that are stored even if the run fails.
        self.evidence: dict[str, pd.DataFrame] = {}
        # In an amendment, the districts whose results it makes anew.
        self.only: Collection[str] | None = None
        self._status = Status("", console=console)

    def write(self, result: Any, without: str | None = None) -> None:
        """Stores each frame of a result in the history table of its name: all, or `only` districts' rows."""
        for field in fields(result):
            if isinstance(table := getattr(result, field.name), pd.DataFrame) and field.name != without:
                if self.only is not None:  # the plan is of the whole state, and is made once all rows are in
                    is_kept = "district_id" in table and not field.name.startswith("budget_")
                    table = table[table["district_id"].isin(self.only)] if is_kept else table[:0]
                self.draft.write(self.id, field.name, table)

    def show(self, progress: str) -> None:
        self._status.update(Text(progress))

    @contextmanager
    def _step(self, name: str, title: str) -> Iterator[None]:
        start, reused = time.perf_counter(), self.saved_draws.reused
        self.show(title)
        self.draft.free_memory()
        give_back()
        try:
            with self._status, reusing(self.saved_draws), using_cores(usable_cores(self.settings.sampler)):
                yield
        finally:
            self.timings[name] = round(time.perf_counter() - start, 2)
        note = ", reusing a finished fit" if self.saved_draws.reused > reused else ""
        console.print(f"{title}: {self.timings[name]:.0f} s{note}", style="green")


Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Step = Callable[Concatenate[AnnualRun, Arguments], Result]


def step(title: str, **options: Any) -> Callable[[Step[Arguments, Result]], Step[Arguments, Result]]:
    """Runs a function as a Prefect task that shows its title while it works and records its time.

    Arguments and results go round Prefect, which would search their frames for futures and keep them alive.
    So does an error, of which Prefect is shown only what `withheld` leaves.
    """

    def decorate(function: Step[Arguments, Result]) -> Step[Arguments, Result]:
        @wraps(function)
        def as_task(run: AnnualRun, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            if not run.in_prefect:
                with run._step(function.__name__, title):
                    return function(run, *args, **kwargs)
            from prefect import task
            from prefect.cache_policies import NO_CACHE

            calls, results = [partial(function, run, *args, **kwargs)], []
            errors: list[Exception] = []

            @withholding
            def timed() -> None:
                errors.clear()
                try:
                    with run._step(function.__name__, title):
                        results.append(calls[0]())
                except Exception as error:
                    errors.append(error)
                    raise

            try:
                task(name=title, cache_policy=NO_CACHE, persist_result=False, **options)(timed)()
            except Exception:
                if not errors:
                    raise
            if errors:  # the draft knows a full disk and Ctrl-C by DuckDB's own errors
                raise errors.pop()
            calls.clear()
            return results.pop()

        return as_task

    return decorate
