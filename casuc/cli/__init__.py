"""The command line: arguments in, exit code out."""

from casuc.cli.entry import main

__all__ = ["main"]
