"""Which converter a source goes to."""

import os
from pathlib import Path
from typing import Any

from casuc.io.foreign.draft import Draft


def tool_of(source: Any) -> str | None:
    """ "pypsa" or "pandapower" for a network of theirs. Neither is imported to find out."""
    classes = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(source).__mro__}
    return next((tool for tool, name in classes & {("pypsa", "Network"), ("pandapower", "pandapowerNet")}), None)


def is_raw_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".raw" and not os.path.isdir(source)


def draft_of(source: Any) -> Draft | None:
    """None if the source is no other tool's model."""
    if is_raw_file(source):
        from casuc.io.foreign.psse.conversion import psse_draft

        return psse_draft(source)
    if tool_of(source) == "pypsa":
        from casuc.io.foreign.pypsa.conversion import pypsa_draft

        return pypsa_draft(source)
    if tool_of(source) == "pandapower":
        from casuc.io.foreign.pandapower.conversion import pandapower_draft

        return pandapower_draft(source)
    return None
