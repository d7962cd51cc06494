"""`auto` against the paper's best rule, Re-RUC + UC-ER, on PGLib networks with synthetic commitment data."""

from concurrent.futures import ThreadPoolExecutor

from support.harness import generated, header, row, solve

LIMITS = ("--threads", 1, "--time-limit", 60)  # two cases run side by side
# Network, peak and trough as shares of the file's load, and what makes it worth having.
CASES = [
    ("case5_pjm", 0.95, 0.65, "linear costs"),
    ("case24_ieee_rts", 0.95, 0.65, "identical units"),
    ("case30_ieee", 0.9, 0.4, "linear costs, light night"),
    ("case39_epri", 0.95, 0.65, "few large units"),
    ("case73_ieee_rts", 0.95, 0.65, "identical units"),
    ("case89_pegase", 0.95, 0.65, "phase shifters"),
    ("case118_ieee", 0.95, 0.45, "congested, light night"),
    ("case179_goc", 0.95, 0.65, "few very large units"),
    ("case200_activ", 0.95, 0.65, "much spare capacity"),
    ("case300_ieee", 0.95, 0.65, "tight voltages"),
]


def compared(network, peak, trough, trait):
    case = generated(network, peak, trough)
    auto, rounded = solve(case, *LIMITS), solve(case, "--method", "relax-round", "--solver", "ipopt", *LIMITS)
    saving = f"{1 - auto.cost / rounded.cost:z.3%}" if auto.cost and rounded.cost else ""
    return network, f"{peak}, {trough}", trait, auto, f"{auto.seconds:.0f}", rounded, f"{rounded.seconds:.0f}", saving


def main():
    header("network", "peak, trough", "trait", "auto", "seconds", "Re-RUC + UC-ER", "seconds", "auto saves")
    with ThreadPoolExecutor(2) as pool:
        for cells in pool.map(compared, *zip(*CASES, strict=True)):
            row(*cells)


if __name__ == "__main__":
    main()
