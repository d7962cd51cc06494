"""The warnings of an assembly, which an edit of the case does not repeat."""

import logging
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_sieve: ContextVar[Callable[[logging.LogRecord], bool]] = ContextVar("sieve")


def assembly_logger(name: str) -> logging.Logger:
    """A logger for messages whose first argument is their place, which alone makes none of them new."""
    log = logging.getLogger(name)
    log.addFilter(lambda record: _sieve.get(bool)(record))
    return log


@contextmanager
def noting_warnings(known: Collection[str] = (), reword: Callable[[str], str] = str) -> Iterator[set[str]]:
    """Collect the warnings within, and pass on those that are not known."""
    noted: set[str] = set()

    def is_news(record: logging.LogRecord) -> bool:
        gist = repr((record.msg, *tuple(record.args or ())[1:]))
        noted.add(gist)
        record.msg, record.args = reword(record.getMessage()), ()
        return gist not in known

    token = _sieve.set(is_news)
    try:
        yield noted
    finally:
        _sieve.reset(token)
