"""The command line. Commands import the scientific stack only when they run."""

import errno
import io
import sys
from typing import Annotated

import typer

from twinband import __version__
from twinband.cli import correct, demo, init, inspect, run, validate
from twinband.errors import DISK_FULL, InputError, RunError
from twinband.storage.locks import forgo_hdf5_file_locks

app = typer.Typer(
    help="Measure the attenuation coefficients α and γ against a reference radar.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for _command in demo.demo, init.init, inspect.inspect, run.run, correct.correct, validate.validate:
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"twinband {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Options of the program as a whole."""


def main() -> None:
    forgo_hdf5_file_locks()
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal has an α.
    try:
        app(prog_name="twinband")
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        print(f"error: {DISK_FULL}", file=sys.stderr)
        sys.exit(1)
