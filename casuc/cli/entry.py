"""What all commands share: start-up, warnings, and the exit codes of errors."""

import os
from argparse import Namespace
from collections.abc import Sequence

from casuc.cli.parser import build_parser
from casuc.cli.stopping import stop
from casuc.cli.streams import flush, tell, warnings_shown

_BAD_INPUT = 2


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    # BLAS reads this once, when NumPy loads. More threads only burn time on these sparse problems.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        arguments = build_parser().parse_args(argv)
        with stop.listening(), warnings_shown():
            return _run(arguments)
    except SystemExit as usage:  # argparse has printed help, or what is wrong with the usage
        flush()
        return int(usage.code or 0)
    except KeyboardInterrupt:
        return stop.exit_code
    finally:
        if argv is None:  # this is the process's own command line
            stop.ignore_repeats()


def _run(arguments: Namespace) -> int:
    # These load NumPy, which help must not wait for.
    from casuc.cli.commands import COMMANDS
    from casuc.system import InputError

    try:
        return COMMANDS[arguments.command](arguments)
    except (InputError, OSError) as error:
        tell("\n".join(f"error: {line}" for line in str(error).splitlines()))
        return _BAD_INPUT
