"""The version of casuc."""

from functools import cache
from pathlib import Path
from zlib import crc32

__version__ = "1.0.0"


@cache
def build() -> str:
    """The version with a checksum of the source, since installs from two commits may have the same version."""
    checksum = 0
    for path in sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix):
        checksum = crc32(path.read_bytes().replace(b"\r\n", b"\n"), checksum)
    return f"{__version__} (source {checksum:08x})"
