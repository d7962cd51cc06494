"""A fingerprint of a case."""

import hashlib
from collections.abc import Iterator
from dataclasses import Field, fields, is_dataclass, replace
from typing import Any

import numpy as np

from casuc.system import Case


def case_digest(case: Case) -> str:
    """A hash of all that a solve and its result depend on. The case's name and its place on the disk do not count."""
    digest = hashlib.sha256()
    for piece in _pieces(replace(case, name="")):
        digest.update(len(piece).to_bytes(8, "little"))
        digest.update(piece)
    return digest.hexdigest()


def _counts(field: Field[Any], owner: Any) -> bool:
    """An addition that a case does not use leaves its digest alone, so that stored sweeps still find their runs."""
    is_unused = field.default in (None, False, ()) and getattr(owner, field.name) is field.default
    return field.compare and not is_unused


def _pieces(value: Any) -> Iterator[bytes]:
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value) if _counts(field, value)}
    if isinstance(value, dict):
        value = tuple(value.items())
    if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        value = tuple(value.tolist())
    if isinstance(value, str):
        yield value.encode(errors="backslashreplace")
    elif isinstance(value, tuple):
        yield b"%d" % len(value)
        for item in value:
            yield from _pieces(item)
    else:
        yield repr(np.shape(value)).encode()
        for part in (np.real(value), np.imag(value)) if np.iscomplexobj(value) else (value,):
            # Equal numbers must give equal bytes, whatever their type, the sign of a zero or the bits of a NaN.
            yield np.where(np.isnan(part), np.nan, part + 0.0).astype("<f8").tobytes()
