"""What each stage of `auto` earns: the cost with that one stage switched off, against the cost with all of them."""

from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

from support.harness import SCRATCH, confirm, generated, header, row

import casuc
from casuc.methods.search.settings import MasterSettings, MoveSettings, Settings

NETWORKS = ("case73_ieee_rts", "case89_pegase")
WITHOUT = {
    "moves": Settings(moves=MoveSettings(solves_per_period=0)),
    "repair": Settings(repairs=0),
    "later rounds": Settings(rounds=1),
    "branching": Settings(master=MasterSettings(branch_up_to=0, refine_up_to=0)),
}


def solved(case, settings):
    with patch("casuc.methods.search.settings.DEFAULTS", settings):
        return casuc.solve(case, threads=1)


def main(networks=NETWORKS):
    header("case", "all stages", *(f"without {stage}" for stage in WITHOUT))
    variants = [Settings(), *WITHOUT.values()]
    with ProcessPoolExecutor(2) as pool:
        for network in networks:
            case = generated(network)
            results = list(pool.map(solved, [case] * len(variants), variants))
            for result in results:
                if result.feasible:
                    result.save(SCRATCH / "result.json")
                    confirm(case, SCRATCH / "result.json")
            whole, *others = results
            row(network, cost(whole), *(change(other, whole) for other in others))


def cost(result):
    return f"{result.cost:,.0f} ({times(result)})" if result.feasible else "none"


def change(result, whole):
    if not (result.feasible and whole.feasible):
        return cost(result)
    return f"{result.cost / whole.cost - 1:+z.3%} ({times(result)})"


def times(result):
    """Until the first schedule, and in all."""
    return f"{result.history['incumbents'][0]['seconds']:.0f}, {result.seconds:.0f} s"


if __name__ == "__main__":
    main()
