"""The annual flow. `whole.py` lists what happens, and `tasks.py` calls each part."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .flow import amend, annual

__all__ = ["amend", "annual"]


def __getattr__(name: str) -> Any:
    """The flows load Prefect, which a draft or an amendment can do without."""
    if name in ("flow", "run", "steps", "tasks"):  # a released program may reach them through the package
        return import_module(f".{name}", __name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".flow", __name__), name)
