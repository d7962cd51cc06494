"""What all commands share: start-up, warnings, and the exit codes of errors."""

import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from casuc.cli.parser import build_parser
from casuc.cli.stopping import stop
from casuc.cli.streams import flush, tell, warnings_shown

_BAD_INPUT = 2


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    # BLAS reads this once, when NumPy loads. More threads only burn time on these sparse problems.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    is_own_process = argv is None
    code = _exit_code(argv, is_own_process)
    if is_own_process and "casuc.methods" in sys.modules:  # without them, no solver can be running
        import_module("casuc.methods.signals").exit_without_waiting(code)
    return code


def _exit_code(argv: Sequence[str] | None, is_own_process: bool) -> int:
    try:
        arguments = build_parser().parse_args(argv)
        with stop.listening(), warnings_shown():
            if is_own_process:
                _load_for_good()
            return _run(arguments)
    except SystemExit as usage:  # argparse has printed help, or what is wrong with the usage
        flush()
        return int(usage.code or 0)
    except KeyboardInterrupt:
        return stop.exit_code
    finally:
        if is_own_process:
            stop.ignore_repeats()


def _load_for_good() -> None:
    """Modules never become garbage. Searching them for it, up to the exit, takes a sixth of a small solve."""
    gc.disable()
    import_module("casuc.cli.commands")
    gc.freeze()
    gc.enable()


def _run(arguments: Namespace) -> int:
    # These load NumPy, which help must not wait for.
    from casuc.cli.commands import COMMANDS
    from casuc.system import InputError

    try:
        return COMMANDS[arguments.command](arguments)
    except (InputError, OSError) as error:
        tell("\n".join(f"error: {line}" for line in str(error).splitlines()))
        return _BAD_INPUT
