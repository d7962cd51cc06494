"""Calls as they travel to a Dask worker, which may lack casuc or have another version.

A worker that cannot unpickle its task shuts down, and tells nobody why. So the task is `pickle.loads` on bytes, which
every worker can unpickle, and what then goes wrong comes back as the task's error.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import uuid4

import cloudpickle

from casuc.version import build


def submit(client: Any, call: Callable[[], Any]) -> Any:
    """The future of a call. It raises ImportError where the worker lacks this build of casuc, or another module."""
    task = packed(_call_on_same_build, build(), cloudpickle.dumps(call))
    try:
        return client.submit(task, key=f"casuc-{uuid4().hex}")
    except Exception:  # its class depends on the version of Dask
        if client.status != "closed":
            raise
        raise ConnectionError("the client has given up reconnecting") from None


def packed(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    """The same call, which imports its function only when it is made."""
    return partial(pickle.loads, pickle.dumps(_Call(function, arguments)))


@dataclass(frozen=True)
class _Call:
    """Unpickling this makes the call, and gives its result."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def _call_on_same_build(wanted: str, pickled: bytes) -> Any:
    if build() != wanted:
        raise ImportError(f"it has casuc {build()}, and the client has {wanted}")
    return pickle.loads(pickled)()
