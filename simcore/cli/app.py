"""The `simcore` command."""

import atexit
import gc
import io
import logging
import pkgutil
import re
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from simcore.cli import commands
from simcore.core.errors import InputError, SimcoreWarning
from simcore.core.version import __version__

# Typer does not export this class, and takes it from click or from its own copy by version.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]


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
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        epilog="Start with: simcore init my.toml, simcore run my.toml, simcore report my.h5",
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        # Left to itself, the list of commands cuts each description short.
        summary = (module.command.__doc__ or "").partition("\n")[0]
        app.command(found.name.replace("_", "-"), short_help=summary)(module.command)
    return app


def _say(text: str) -> None:
    # A control character quoted from a file must not drive the terminal.
    line = re.sub(
        r"[\x00-\x1f\x7f-\x9f]", lambda at: repr(at[0])[1:-1], " ".join(text.splitlines())
    )
    print(line, file=sys.stderr)


class _Notes(logging.Handler):
    # Looks up sys.stderr each time, since a progress bar replaces it.
    def emit(self, record: logging.LogRecord) -> None:
        _say(record.getMessage())


def _usage_problem(error: Any) -> str:
    problem = " ".join(error.format_message().split()).rstrip(".")
    command = error.ctx.command_path if error.ctx else "simcore"
    advice = " See" if problem.endswith("?") else "; see"
    return f"{problem[:1].lower()}{problem[1:]}{advice} {command} --help"


def _collect_less() -> None:
    """Searching the libraries' objects for garbage would take a quarter of a short command."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. What the user can fix ends as one line on standard error and exit status 2."""
    log, notes = logging.getLogger("simcore"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        _say(f"warning: {message}")

    # With arguments given, the process is the caller's.
    if arguments is None:
        arguments = sys.argv[1:]
        _collect_less()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that lacks µ or ° must not cost the user the figures.
        sys.stdout.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SimcoreWarning)
            warnings.showwarning = show
            status = build_app()(
                arguments or ["--help"], prog_name="simcore", standalone_mode=False
            )
        sys.exit(status or 0)
    except _UsageError as error:
        _say(f"error: {_usage_problem(error)}")
        sys.exit(2)
    except typer.Abort:
        sys.exit(130)
    except MemoryError:
        _say("error: out of memory; close other programs, or split the work into smaller runs")
        sys.exit(2)
    except InputError as error:
        _say(f"error: {error}")
        sys.exit(2)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _say(f"error: {where}{error.strerror or error}; check the path and the free space")
        sys.exit(2)
    finally:
        log.removeHandler(notes)
