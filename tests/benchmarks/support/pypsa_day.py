"""The peer, as a user of PyPSA would run it: python pypsa_day.py NETWORK_FOLDER SECONDS OUT.json"""

import json
import sys
from pathlib import Path

import pandas as pd
import pypsa
import xarray as xr


def main(folder, seconds, out):
    network = pypsa.Network(folder)
    committed = pd.read_csv(Path(folder).with_suffix(".csv"), index_col=0)["mw"]

    def reserve(network, _):
        status = network.model["Generator-status"]
        capacity = xr.DataArray(network.generators.query("committable").p_nom)
        network.model.add_constraints((status * capacity).sum("name") >= xr.DataArray(committed), name="reserve")

    _, condition = network.optimize(solver_name="highs", extra_functionality=reserve, time_limit=float(seconds))
    on = network.generators_t.status.round().to_dict("list")
    Path(out).write_text(json.dumps({"condition": condition, "cost": network.objective, "on": on}))


if __name__ == "__main__":
    main(*sys.argv[1:])
