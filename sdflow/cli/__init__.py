"""The `sdflow` command. Each subcommand is a module here, imported only when it is used."""

from __future__ import annotations

import gc
import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import typer

from sdflow.errors import SdflowError, SdflowWarning
from sdflow.version import __version__

# Each module has a function `command`, or a `typer.Typer` of that name when it has subcommands.
_COMMANDS = (
    "run", "compare", "convert", "diagram", "serve", "diff", "check", "loops", "lookup", "tables", "data",
    "sweep", "sensitivity", "calibrate", "optimize", "publish", "document", "example",
)  # fmt: skip

FINDINGS, BAD_INPUT = 1, 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page lacks most scripts
    with warnings.catch_warnings():
        warnings.simplefilter("default", SdflowWarning)
        warnings.showwarning = partial(_show_warning, set())
        try:
            _application(words)(words, prog_name="sdflow")
        except SystemExit as stop:
            return int(stop.code or 0)
        except SdflowError as error:
            print(error, file=sys.stderr)
            return BAD_INPUT
        except MemoryError:
            print("sdflow ran out of memory. Choose fewer outputs, or close other programs.", file=sys.stderr)
            return BAD_INPUT
    return 0


def script() -> int:
    """The `sdflow` program."""
    # Reading and compiling a model make many objects and little garbage.
    gc.freeze()
    gc.set_threshold(100_000)
    code = main()
    gc.freeze()  # spares a last collection on the way out
    return code


def _application(words: Sequence[str]) -> typer.Typer:
    application = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    application.callback()(_options)
    asked = [word for word in words[:1] if word in _COMMANDS]
    for name in asked or (() if words == ["--version"] else _COMMANDS):
        command = importlib.import_module(f"sdflow.cli.{name}").command
        if isinstance(command, typer.Typer):
            application.add_typer(command, name=name)
        else:
            application.command(name)(command)
    return application


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sdflow {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Run, draw and check system-dynamics models."""


def _show_warning(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    """Once, though a changed copy of a model reads its files again."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"Warning: {message}", file=sys.stderr)
