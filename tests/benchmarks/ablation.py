"""What each stage of `auto` earns: the cost with that one stage switched off, against the cost with all of them."""

from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from unittest.mock import patch

from harness import bundled, header, row, study_case

import casuc

NETWORKS = ("case24_ieee_rts", "case73_ieee_rts", "case89_pegase")
WITHOUT = {
    "moves": {"auto._SOLVES_PER_PERIOD": 0},
    "repair": {"auto._REPAIRS": 0},
    "later rounds": {"auto._ROUNDS": 1},
    "branching": {"commit._SMALL": 0, "commit._REFINED": 0},
}


def solved(case, settings):
    with ExitStack() as stack:
        for name, value in settings.items():
            stack.enter_context(patch(f"casuc.methods.{name}", value))
        return casuc.solve(case, threads=1)


def main():
    cases = {"ieee118": bundled("ieee118")} | {network: study_case(network) for network in NETWORKS}
    header("case", "all stages", *(f"without {stage}" for stage in WITHOUT))
    variants = [{}, *WITHOUT.values()]
    with ProcessPoolExecutor(2) as pool:
        runs = {name: [pool.submit(solved, case, off) for off in variants] for name, case in cases.items()}
        for name, futures in runs.items():
            whole, *others = (future.result() for future in futures)
            row(name, f"{whole.cost:,.0f} ({times(whole)})", *(change(other, whole) for other in others))


def change(result, whole):
    return f"{result.cost / whole.cost - 1:+z.3%} ({times(result)})" if result.feasible else "none"


def times(result):
    """Until the first schedule, and in all."""
    return f"{result.history['incumbents'][0]['seconds']:.0f}, {result.seconds:.0f} s"


if __name__ == "__main__":
    main()
