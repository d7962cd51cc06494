"""The one place where bytes go to the disk."""

import os
from contextlib import suppress
from pathlib import Path

from casuc.system.errors import InputError, cause

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 200_000_000  # the most that casuc reads back


def write_atomically(path: PathLike, text_or_bytes: str | bytes) -> None:
    """Write a file, and the folders above it, so that a crash leaves the old content or the new, never a part."""
    data = text_or_bytes.encode(errors="replace") if isinstance(text_or_bytes, str) else text_or_bytes
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a device or a pipe must be written to, not replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except FileExistsError as error:
        raise InputError(f"{path}: cannot write it: {error.filename} is a file, not a folder") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot write it: {cause(error)}") from None


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()
