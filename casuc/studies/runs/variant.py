"""A case with an edit and a load scale. It is built when it is needed, so that a study holds few cases at a time."""

import logging
import sys
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from casuc import io
from casuc.studies.edit_files import LAYOUTS, read_edit_file
from casuc.system import Case, InputError


class Variant:
    """Raises InputError if the edit does not fit the case."""

    def __init__(self, base: Case, edit: Mapping[str, Any], load_scale: float) -> None:
        self._base, self._edit, self._load_scale = base, edit, load_scale
        with _held_warnings() as records:
            case = self._build()
        self.warnings = [record.getMessage() for record in records]
        self.digest = io.case_digest(case)
        self._last = weakref.ref(case)

    def case(self) -> Case:
        if (case := self._last()) is None:
            with _held_warnings():  # the user has seen them
                case = self._build()
            if self._edit and io.case_digest(case) != self.digest:  # its result would be kept under a wrong key
                raise InputError("the table of an edit has changed during the study; start it again")
            self._last = weakref.ref(case)
        return case

    def _build(self) -> Case:
        files = {key: path for key, path in self._edit.items() if key in LAYOUTS and isinstance(path, Path)}
        keywords = {**self._edit, **{key: read_edit_file(path, key) for key, path in files.items()}}
        case = io.edit_case(self._base, **keywords) if keywords else self._base
        return case if self._load_scale == 1 else case.scaled(self._load_scale)


@contextmanager
def _held_warnings() -> Iterator[list[logging.LogRecord]]:
    logger, handler = logging.getLogger(io.__name__), BufferingHandler(sys.maxsize)
    propagates, logger.propagate = logger.propagate, False
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
        logger.propagate = propagates
