"""Names that both LP and MPS files allow, such as `p(G1,3)`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product

from casuc.algebra.axes import Axes

_LONGEST_PART, _LONGEST_NAME = 80, 150  # CBC takes 159 characters, and a repeat needs room for its number
_LIKE_A_NUMBER = re.compile(r"[\d.e]|inf|nan|$", re.IGNORECASE)
_KEYWORD = re.compile(
    r"m(in|ax)(imi[sz]e|imum)?|s\.?t\.?|subject|such|to|that|bounds?|free|bin(ary|aries)?|gen(erals?)?|int(egers?)?"
    r"|semis?|sos[12]?|s[12]|name|obj(sense|name)|rows|columns|rhs|ranges|bnd|marker|sets|q(matrix|uadobj|cmatrix)"
    r"|[qc]section|delayedrows|modelcuts|usercuts|indicators|gencons|pwl(obj|nam|con)",
    re.IGNORECASE,
)


def element_names(name: str, axes: Axes) -> Iterator[str]:
    """One for each element of a block, in order."""
    stem = legal(name)
    if _LIKE_A_NUMBER.match(stem) or (not axes and _KEYWORD.fullmatch(stem)):
        stem = f"_{stem}"
    for labels in product(*([legal(str(label)) for label in axis.labels] for axis in axes)):
        yield f"{stem}({','.join(labels)})"[:_LONGEST_NAME] if axes else stem


def distinct(names: Iterable[str]) -> list[str]:
    """The second of a name ends in `~2`. No legal name has that sign."""
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return result


def legal(text: str) -> str:
    """Accents are dropped, and letters of other scripts go by their code."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    coded = "".join(f"u{ord(letter):04x}" if letter.isalnum() and not letter.isascii() else letter for letter in plain)
    return re.sub(r"[^A-Za-z0-9_.]+", "_", coded)[:_LONGEST_PART]
