"""One solve that is yet to be done, and the key under which its result is kept."""

import hashlib
import json
import logging
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any
from uuid import uuid4

from casuc.io import case_digest, load_result
from casuc.studies.runs.variant import Variant
from casuc.system import Case, InputError, Result

log = logging.getLogger(__name__)

_WITHOUT_EFFECT = ("progress", "threads")


@dataclass(frozen=True, eq=False)
class Job:
    """A case with the keywords of `solve` or `solve_rolling`. Jobs with equal keys are one run."""

    source: Case | Variant
    options: dict[str, Any]
    relaxation: "Job | None" = None  # the job whose relaxation this one starts from

    @property
    def case(self) -> Case:
        return self.source.case() if isinstance(self.source, Variant) else self.source

    @cached_property
    def key(self) -> str:
        """Part of the folder format. Defaults stay out, so that an option added later changes no key."""
        given = {name: value for name, value in self.options.items() if name not in _WITHOUT_EFFECT}
        options = {name: _canonical(value) for name, value in given.items() if value is not None}
        digest = self.source.digest if isinstance(self.source, Variant) else case_digest(self.source)
        content = [digest, options, self.relaxation and self.relaxation.key]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]

    def saved(self, folder: Path) -> Result | None:
        """The result that a folder holds for this job. A damaged file counts as missing."""
        if not self.path(folder).exists():
            return None
        case = self.case
        try:
            return load_result(self.path(folder), case)
        except InputError as error:
            log.warning("A saved run is damaged and is solved again: %s", error)
            return None

    def path(self, folder: Path) -> Path:
        return folder / f"{self.key}.json"


def failure(reason: str) -> Result:
    """What stands for a run that gave no result. It is never saved, so the next start tries again."""
    return Result(status="failed", messages=(reason,))


def _canonical(value: Any) -> Any:
    if callable(value):  # nothing tells whether a function, or anything that it calls, has changed
        return uuid4().hex
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if value % 1 == 0 else float(value)  # type: ignore[call-overload]
    return value
