"""How time and memory grow with the horizon, and how closely a time limit is kept."""

from support.harness import bundled, generated, header, row, solve


def horizons():
    day, long = (solve(generated("case200_activ", periods=periods)) for periods in (24, 240))
    header("case200_activ", "cost", "seconds", "MB")
    for label, run in (("24 periods", day), ("240 periods", long)):
        row(label, run, f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
    row("ratio", "", f"{long.seconds / day.seconds:.1f}", f"{long.megabytes / day.megabytes:.1f}")


def time_limits():
    ieee118, large = bundled("ieee118"), generated("case2000_goc", 0.95, 0.75)
    header("case", "method", "limit", "seconds", "overrun", "cost")
    for name, case, method, limit in [
        ("ieee118", ieee118, "auto", 3),
        ("ieee118", ieee118, "relax-round", 5),
        ("ieee118", ieee118, "bonmin", 10),
        ("case2000_goc", large, "auto", 10),
    ]:
        run = solve(case, "--method", method, "--time-limit", limit)
        row(name, method, limit, f"{run.seconds:.1f}", f"{run.seconds - limit:+.1f}", run)


if __name__ == "__main__":
    horizons()
    print()
    time_limits()
