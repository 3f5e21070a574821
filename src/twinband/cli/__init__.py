"""The command line. Commands import the scientific stack only when they run."""

import errno
import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from twinband.errors import InputError, RunError

app = typer.Typer(
    help="Measure the attenuation coefficients α and γ against an S-band reference radar.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _name in ("demo", "init", "inspect", "run", "correct", "validate"):
    if find_spec(f"twinband.cli.{_name}"):
        app.command(_name)(getattr(import_module(f"twinband.cli.{_name}"), _name))


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except RunError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        print(
            "error: the disk is full. Free some space and run the command again.", file=sys.stderr
        )
        sys.exit(1)
