"""Other tools' files as case folders. None overwrites a file; each returns its assumptions, and warns of its losses."""

import logging

from casuc.io.cases.folder import write_folder
from casuc.io.cases.loading import assemble_case
from casuc.io.faults import Faults
from casuc.io.foreign.draft import Draft, library
from casuc.io.formats import PANDAPOWER, PSSE, PYPSA, expecting
from casuc.system import PathLike, Table

log = logging.getLogger(__name__)


def import_psse(raw_file: PathLike, folder: PathLike) -> list[str]:
    """Write a PSS/E RAW file of revision 32 to 35 as a case folder, with one period at its own loads."""
    from casuc.io.foreign.psse.conversion import psse_draft

    with expecting(PSSE, raw_file):
        draft = psse_draft(raw_file)
    return _write(draft, folder)


def import_pandapower(json_file: PathLike, folder: PathLike) -> list[str]:
    """Write a file of `pandapower.to_json` as a case folder, with one period at its own loads."""
    library("pandapower")
    from casuc.io.foreign.pandapower.conversion import pandapower_draft
    from casuc.io.foreign.pandapower.json_file import read_net

    with expecting(PANDAPOWER, json_file):
        net, source, unread = read_net(json_file)
    return _write(pandapower_draft(net, source, unread), folder)


def import_pypsa(netcdf_file: PathLike, folder: PathLike) -> list[str]:
    """Write a file of PyPSA's `export_to_netcdf` as a case folder."""
    library("pypsa")
    from casuc.io.foreign.pypsa.conversion import pypsa_draft
    from casuc.io.foreign.pypsa.netcdf import read_network

    with expecting(PYPSA, netcdf_file):
        network = read_network(netcdf_file)
    return _write(pypsa_draft(network, str(netcdf_file)), folder)


def _write(draft: Draft, folder: PathLike) -> list[str]:
    notes, periods = draft.notes, draft.periods or Table(period=[1])
    assemble_case(draft.grid, draft.units, periods, draft.settings, Faults(), draft.storage)
    sentences = [*notes.assumptions, *notes.losses, *notes.legend]
    write_folder(folder, draft.grid.ppc, draft.units, periods, draft.settings, sentences, draft.storage)
    for loss in notes.losses:
        log.warning("%s: %s", notes.source, loss)
    return notes.assumptions
