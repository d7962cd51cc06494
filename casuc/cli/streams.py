"""Standard output and standard error, whatever their encoding and whether or not anyone still reads them."""

import errno
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

_ERASE_LINE = "\r\x1b[K"


def say(text: str) -> None:
    """A result, on standard output."""
    write(sys.stdout, f"{text}\n")


def tell(text: str) -> None:
    """Progress, a warning or an error, on standard error. Live progress gives way, and goes on below it."""
    write(sys.stderr, f"{_ERASE_LINE if is_terminal(sys.stderr) else ''}{text}\n")


def flush() -> None:
    """Send on what others have written, which would otherwise meet a closed pipe noisily at exit."""
    write(sys.stdout, "")
    write(sys.stderr, "")


def is_terminal(stream: TextIO | None) -> bool:
    """Whether a stream can show styles and redraw a line. No variable makes a pipe count as a terminal."""
    return stream is not None and stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")


def width(stream: TextIO) -> int:
    """The columns of a terminal, or 100 for a file or a pipe."""
    try:
        return os.get_terminal_size(stream.fileno()).columns or 100
    except (AttributeError, OSError):
        return 100


def can_say(text: str) -> bool:
    return _encodable(text, sys.stdout) == text


@contextmanager
def warnings_shown() -> Iterator[None]:
    handler, log = _Warnings(logging.WARNING), logging.getLogger("casuc")
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"warning: {record.getMessage()}")


def _encodable(text: str, stream: TextIO | None) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(_encodable(text, stream))
        stream.flush()
    except OSError as error:
        # The reader has left, as `head` or a closed terminal does, or the disk is full. The command goes on, since it
        # may have files to write. Only a result that someone waits for is worth an error.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and error.errno not in (errno.EPIPE, errno.EIO):
            raise OSError(f"cannot write to standard output: {error.strerror}") from None
