"""Read the numbers, text, cells and structs of a MAT-file of level 5 (MATLAB's -v6 and -v7).

scipy.io.loadmat trusts the sizes and type codes in the file: a damaged one can crash the interpreter, and a small one
can unpack to any size.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from casuc.io.files import read_bytes
from casuc.io.limits import MAX_FILE_BYTES, MAX_NESTING, MAX_SCRIPT_TOKENS, MAX_SCRIPT_VALUES
from casuc.system import Array, InputError, PathLike

_HEADER_BYTES = 128
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TEXT_TYPES = {16: "u1", 17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMERIC = 1, 2, 4, 5, range(6, 16)
_COMPLEX = 0x800

Element = tuple[int, memoryview]


def read_mat_file(path: PathLike) -> dict[str, Any]:
    """The variables of the file. One of another kind, such as a sparse matrix or an object, is None."""
    data = read_bytes(path)
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise InputError(f"{path}: not a MAT-file of version 6 or 7; write it with save('network.mat', 'mpc', '-v7')")
    reader = _Reader(order)
    try:
        elements = reader.elements(memoryview(data)[_HEADER_BYTES:])
        return dict(reader.variable(reader.unpacked(element), 0) for element in elements)
    except OverflowError as error:
        raise InputError(f"{path}: past the limit of {error}; save the case alone, or a smaller one") from None
    except (ValueError, LookupError, StopIteration, RuntimeError, struct.error, zlib.error):
        raise InputError(f"{path}: the MAT-file is damaged or cut short; save it again") from None


class _Reader:
    def __init__(self, order: str) -> None:
        self.order = order
        self.bytes = self.values = self.variables = 0

    def elements(self, data: memoryview) -> Iterator[Element]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, position)
            if kind >> 16:  # up to four bytes of data share eight with their tag
                kind, size, start, step = kind & 0xFFFF, kind >> 16, position + 4, 8
            else:
                start, step = position + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(len(data), position + step):
                raise ValueError("an element is longer than its container")
            yield kind, data[start : start + size]
            position += step

    def unpacked(self, element: Element) -> Element:
        if element[0] != _COMPRESSED:
            return element
        stream = zlib.decompressobj()
        data = stream.decompress(element[1], MAX_FILE_BYTES - self.bytes + 1)
        self.bytes += len(data)
        if self.bytes > MAX_FILE_BYTES:
            raise OverflowError(f"{MAX_FILE_BYTES // 10**6} MB once unpacked")
        if not stream.eof:
            raise ValueError("the checksum is missing")
        return next(self.elements(memoryview(data)))

    def variable(self, element: Element, depth: int) -> tuple[str, Any]:
        self.variables += 1
        if depth > MAX_NESTING or self.variables > MAX_SCRIPT_TOKENS:
            raise OverflowError(f"{MAX_NESTING} levels of nesting or {MAX_SCRIPT_TOKENS:,} cells")
        if element[0] != _MATRIX:
            raise ValueError("not a variable")
        if not element[1]:
            return "", np.zeros((0, 0))
        parts = self.elements(element[1])
        flags = int(self._numbers(next(parts))[0])
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, _SPARSE, *_NUMERIC):
            return f"object {self.variables}", None
        shape, name = self._numbers(next(parts)).astype(int).tolist(), bytes(next(parts)[1]).decode("latin-1")
        if len(shape) != 2 or min(shape) < 0 or flags & _COMPLEX or (kind == _STRUCT and shape != [1, 1]):
            return name, None
        if kind == _SPARSE:
            return name, None
        if kind == _STRUCT:
            width, names = int(self._numbers(next(parts))[0]), bytes(next(parts)[1])
            fields = (names[k : k + width].partition(b"\0")[0].decode("latin-1") for k in range(0, len(names), width))
            return name, {field: self.variable(next(parts), depth + 1)[1] for field in fields}
        if kind == _CELL:
            cells = [self.variable(next(parts), depth + 1)[1] for _ in range(math.prod(shape))]
            return name, [cells[row :: shape[0]] for row in range(shape[0] if cells else 0)]
        if kind == _CHAR:
            text = self._text(next(parts)) if math.prod(shape) else ""
            return name, [[text[row :: shape[0]].rstrip()] for row in range(shape[0])] if 1 < shape[0] <= len(
                text
            ) else text
        return name, self._numbers(next(parts)).astype(float).reshape(shape, order="F")

    def _numbers(self, element: Element) -> Array:
        numbers = np.frombuffer(element[1], self.order + (_NUMBER_TYPES | _TEXT_TYPES)[element[0]])
        self.values += len(numbers)
        if self.values > MAX_SCRIPT_VALUES:
            raise OverflowError(f"{MAX_SCRIPT_VALUES:,} numbers in a file")
        return numbers

    def _text(self, element: Element) -> str:
        if element[0] == _UTF8:
            return bytes(element[1]).decode(errors="replace")
        return self._numbers(element).astype("<u4").tobytes().decode("utf-32-le", "replace")
