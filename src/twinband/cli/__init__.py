"""The command line. Commands import the scientific stack only when they run."""

import errno
import sys

import typer

from twinband.cli import correct, demo, init, inspect, run, validate
from twinband.errors import DISK_FULL, InputError, RunError

app = typer.Typer(
    help="Measure the attenuation coefficients α and γ against an S-band reference radar.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (
    demo.demo,
    init.init,
    inspect.inspect,
    run.run,
    correct.correct,
    validate.validate,
):
    app.command()(_command)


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
        print(f"error: {DISK_FULL}", file=sys.stderr)
        sys.exit(1)
