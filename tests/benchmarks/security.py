"""What surviving every branch outage costs, in money and in time."""

from support.harness import generated, header, row, secured, solve

import casuc

NETWORKS = ("case39_epri", "case57_ieee", "case73_ieee_rts", "case89_pegase", "case118_ieee", "case500_goc")


def main():
    header("network", "outages", "binding", "plain", "seconds", "secure", "seconds", "MB", "price of security")
    for network in NETWORKS:
        folder = secured(network)
        plain, secure, case = solve(generated(network, 0.95, 0.7)), solve(folder), casuc.load_case(folder)
        tables = casuc.planner_tables(case, casuc.load_result(secure.path, case).schedule)
        counts = len(case.contingencies.outages(case.network)), len(set(tables["outages"]["outage"]))
        price = f"{secure.cost / plain.cost - 1:.2%}" if secure.cost and plain.cost else ""
        runs = plain, f"{plain.seconds:.0f}", secure, f"{secure.seconds:.0f}"
        row(network, *counts, *runs, f"{secure.megabytes:.0f}", price)


if __name__ == "__main__":
    main()
