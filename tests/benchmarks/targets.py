"""Cost, time and memory against the project's targets. Times are of the whole process, as multiples of B.

This alone needs ../shared, for the yardstick, the referee and the cases on which the targets were set.
"""

import platform
import sys
from pathlib import Path

import psutil
from support.harness import REFEREE, SCRATCH, SHARED, bundled, header, measure, python, row, solve
from support.questions import CASES, RULES

BEST_KNOWN = {"ieee118": 1_714_635, "ieee118_light": 960_915}


def study_case(network, peak, trough):
    folder = SCRATCH / f"study_{network}"
    python(SHARED / "tools/make_study_case.py", network, folder, "--peak", peak, "--trough", trough)
    return folder


def yardstick():
    """B: the seconds that a plain CasADi and IPOPT script takes on ieee118."""
    seconds = float(python(SHARED / "tools/baseline.py", bundled("ieee118")).stdout.split()[-1])
    print(f"B = {seconds:.1f} s on {psutil.cpu_count()} cores ({platform.machine()})\n", flush=True)
    return seconds


def main(*only):
    if not REFEREE.exists():
        sys.exit(f"This benchmark needs the yardstick, the referee and the case generator in {REFEREE.parent}.")
    b, ieee118 = yardstick(), bundled("ieee118")
    if only == ("questions",):
        return questions(b)
    relax_round = ("--method", "relax-round", "--solver")
    runs = [
        ("six_bus", bundled("six_bus"), (), 99_689, 0.1),
        ("ieee118", ieee118, (), BEST_KNOWN["ieee118"] * 1.0002, 0.5),
        ("ieee118_light", bundled("ieee118_light"), (), BEST_KNOWN["ieee118_light"] * 1.001, 2),
        ("ieee118", ieee118, (*relax_round, "pslp"), BEST_KNOWN["ieee118"] * 1.01, 3),
        ("ieee118", ieee118, (*relax_round, "ipopt"), BEST_KNOWN["ieee118"] * 1.01, None),
        ("RTS-GMLC 2020-07-06", SHARED / "public/rts_gmlc/2020-07-06", (), 4_016_216, 8),
        ("case500_goc", study_case("case500_goc", 0.95, 0.7), (), 9_301_000, 5),
        ("case2000_goc", study_case("case2000_goc", 0.95, 0.75), (), 21_491_000, 15),
    ]
    header("case", "method", "cost", "at most", "seconds", "first schedule", "time / B", "at most", "MB", "met")
    for name, case, flags, cost_limit, time_limit in runs:
        run = solve(case, *flags)
        is_met = run.is_feasible and run.cost <= cost_limit and run.seconds / b <= (time_limit or float("inf"))
        times = f"{run.seconds:.1f}", run.first_schedule, f"{run.seconds / b:.2f}", time_limit or ""
        method = " by ".join(flags[1::2]) or "auto"
        row(name, method, run, f"{cost_limit:,.0f}", *times, f"{run.megabytes:.0f}", "yes" if is_met else "NO")

    print()
    header("case, with --bound", "cost", "lower bound", "gap", "seconds")
    for name in ("six_bus", "ieee118", "ieee118_light"):
        run = solve(bundled(name), "--bound")
        bound = run.result["lower_bound"]
        row(name, run, f"{bound:,.0f}", f"{1 - bound / run.cost:.2%}", f"{run.seconds:.1f}")
    print()
    questions(b)


def questions(b):
    """A rule needs Python, so each runs as a script of a few lines."""
    header("question", "cost", "above the reference", "seconds", "time / B", "MB")
    runs = {name: (solve(SHARED / "questions" / name), cost) for name, cost in CASES.items()}
    for name, rule in RULES.items():
        runs[name] = (
            measure(bundled(rule.case), Path(__file__).with_name("support") / "questions.py", name),
            rule.reference,
        )
    for name, (run, reference) in runs.items():
        above = f"{run.cost / reference - 1:+z.3%}" if run.is_feasible else ""
        row(name, run, above, f"{run.seconds:.1f}", f"{run.seconds / b:.2f}", f"{run.megabytes:.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
