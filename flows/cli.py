"""The `smel` command."""

import atexit
import gc
import io
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from smel_core import __version__
from smel_core.errors import SmelError
from smel_core.memory import share_heaps

from .withholding import withheld

COMMANDS = (
    *("demo", "run", "init", "check", "ingest", "sql", "export", "withdraw", "forget", "match"),
    *(
        "plan",
        "scenario",
        "report",
        "study",
        "explain",
        "compare",
        "approve",
        "send",
        "serve",
        "status",
        "doctor",
        "backup",
        "restore",
    ),
)


class _BareFlags:
    """Typer's help gives a flag the type <bool>, as if it took a value."""

    def get_params(self, context: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(context)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Group(_BareFlags, TyperGroup):
    pass


class _Command(_BareFlags, TyperCommand):
    pass


app = typer.Typer(
    cls=_Group,
    help="Which districts are about to lose their teachers, and what to do about it.",
    no_args_is_help=True,
    add_completion=False,
    # Typer's own tracebacks print local variables, which may hold rows of an extract.
    pretty_exceptions_enable=False,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"smel {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for _name in COMMANDS:
    app.command(_name, cls=_Command)(getattr(import_module(f".commands.{_name}", __package__), _name))


def main() -> None:
    gc.set_threshold(20_000)  # at Python's 700, a run looks through its libraries' objects over and over
    atexit.register(gc.freeze)  # or it looks through them all again as it ends
    share_heaps()
    # A name that the terminal's encoding lacks must not stop a command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except SmelError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        print(f"{error}\nCheck the path, its permissions and the free disk space.", file=sys.stderr)
        sys.exit(1)
    except Exception as error:
        print(withheld(error), file=sys.stderr)
        sys.exit(1)
