"""The `simcore` command."""

import logging
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from simcore.cli import commands
from simcore.core.errors import InputError, SimcoreWarning
from simcore.core.version import __version__


def _print_version(asked: bool) -> None:
    if asked:
        print(f"simcore {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Simulate laser power beaming from orbit to the lunar surface."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        app.command(found.name.replace("_", "-"))(module.command)
    return app


def _say(text: str) -> None:
    print(" ".join(text.splitlines()), file=sys.stderr)


class _Notes(logging.Handler):
    # Looks up sys.stderr each time, since a progress bar replaces it.
    def emit(self, record: logging.LogRecord) -> None:
        _say(record.getMessage())


def main(arguments: list[str] | None = None) -> None:
    """Run a command. What the user can fix ends as one line on standard error and exit status 2."""
    log, notes = logging.getLogger("simcore"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        _say(f"warning: {message}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SimcoreWarning)
            warnings.showwarning = show
            build_app()(arguments, prog_name="simcore")
    except InputError as error:
        _say(f"error: {error}")
        sys.exit(2)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _say(f"error: {where}{error.strerror or error}; check the path and the free space")
        sys.exit(2)
    finally:
        log.removeHandler(notes)
