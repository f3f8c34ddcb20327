"""Every module and name that has moved since its release, and the import hook that keeps it working."""

import re
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# {old => new} is the part of a path that changed. Each word after it ends one path.
# A function or class is written module:name, with the module as it was called on each side.
_TABLE = """
smel_core.{models => inference}. cmdstan_engine convergence engine intervals saved_draws stanli_engine
smel_core.{models.joint_ => inference.} mode
smel_core.{models => survival}. flexible pmrl priors stages weibull
smel_core.{models => models.classical}. aft cox regression weighted
smel_core.{models => estimators}. fitter fitter_frames joint_fitter
smel_core.models.{exact => exact.model}
smel_core.models.{exact_ => exact.} baselines posterior
smel_core.models.{joint => joint.posterior}
smel_core.models.{joint_ => joint.} cohort data fit likelihood model panel tables
smel_core.models.{retention => retention.fitting}
smel_core.models.{retention_ => retention.} fit model
smel_core.models.{yearly_ => retention.} baseline
smel_core.models.{cells => retention.strata}
smel_core.{models => models.retention.sampling}. gaussian likelihood
smel_core.models.{pilot => retention.sampling.laplace}
smel_core.models.{retention_data => retention.sampling.stan_data}
smel_core.{diagnostics => evaluation}. backtest baseline_choice rivals
smel_core.{policy => scoring}. bands entrants learning learning_at_stake scores
smel_core.{simulation.study => study.parts}
smel_core.{simulation.study_ => study.} design empirical figures fits folder joint priors replicate sbc
smel_core.{simulation.study_ => study.} tables truth
smel_core.{extracts => extracts.formats}. answers decoding delimited fixed_width formulas old_workbook
smel_core.{extracts => extracts.formats}. parquet scratch statistical unpack workbook
smel_core.{extracts => extracts.columns}. guessing headers hints mapping subjects
smel_core.{extracts => extracts.rows}. doubts filters history ids records selection
smel_core.{extracts => extracts.parsing}. cells dates expressions former numbers reasons values years
smel_core.extracts.{programmes => rows.strict}
smel_core.{extracts.layout => config.inputs}
smel_flows.{annual_run => annual.run}
smel_flows.{steps => annual.steps}
smel_flows.{scheduled => schedule.flow}
smel_flows.{scheduled_ => schedule.} diary reporter service
{smel_flows => smel_flows.commands}. doctor_checks plan_display
smel_core.{models.engine => inference.engines}: get_engine
smel_core.models.{cells => panel}: distinct tally
smel_core.models.{retention:obstacle => panel:why_unfittable}
smel_core.models.{retention:slowness => retention.fitting:slow_fit_warning}
smel_core.models.{cells:Cells => retention.strata:Strata}
smel_core.models.{pilot:Pilot => retention.sampling.laplace:Laplace}
smel_core.models.{pilot:fit_pilot => retention.sampling.laplace:fit_laplace}
smel_core.{diagnostics.backtest:mark => evaluation.backtest:evaluate}
smel_core.{diagnostics.contenders:Fitted => models.protocol:FittedModel}
smel_core.models.{staff => forecast}
"""

MOVED = {
    start + old + rest + end: start + new + rest + end
    for start, old, new, rest, ends in re.findall(r"(?m)^(\S*){(\S+) => (\S+)}(\S*)(.*)", _TABLE)
    for end in ends.split() or [""]
}


def former_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` that finds what the released module of this name held."""

    def find(name: str) -> Any:
        home, _, new_name = MOVED.get(f"{module}:{name}", f"{MOVED.get(module, module)}:{name}").partition(
            ":"
        )
        if name.startswith("__") or new_name not in vars(import_module(home)):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(home), new_name)

    return find


class Importer:
    """Imports a moved module's old name as the very same module. It is asked only when no file is found."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = home = import_module(MOVED[module.__name__])
        vars(home).setdefault("__getattr__", former_names(module.__name__))
