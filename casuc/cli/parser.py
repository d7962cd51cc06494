"""The commands, their arguments and their help."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from typing import Any

from casuc.cli.flags import BASELINES, GROUPS, OPTIONS, RESCALINGS, ROUNDINGS, SOLVERS, flag
from casuc.version import __version__

# An abbreviation that works today would break when a later release adds a flag.
_STYLE: dict[str, Any] = {"allow_abbrev": False, "formatter_class": RawDescriptionHelpFormatter}
_EXIT_CODES = "exit codes:\n  0 feasible, or done\n  1 no feasible schedule\n  2 bad input or usage"
_MODELS = {
    "pypsa": ("NETWORK.nc", "a PyPSA network in netCDF"),
    "pandapower": ("NET.json", "a pandapower net in JSON"),
    "psse": ("FILE.raw", "a PSS/E RAW file of revision 32 to 35"),
}


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="casuc",
        description="Unit commitment with the full AC power flow.",
        epilog=f"{_examples('solve six_bus', 'solve --help')}\n\n{_EXIT_CODES}",
        **_STYLE,
    )
    parser.add_argument("--version", action="version", version=f"casuc {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for add in (_solve, _dispatch, _check, _info, _new, _import, _report, _compare, _reproduce, _sweep):
        add(commands)
    return parser


def _solve(commands: Any) -> None:
    parser = _command(
        commands,
        "solve",
        "commit and dispatch the units of a case",
        "solve six_bus --out result.json",
        "solve six_bus --rescale re-power --rounding er --solver ipopt",
        "solve my_case --contingencies all --tables tables",
        "solve six_bus --window 12 --lookahead 4",
    )
    parser.usage = "%(prog)s CASE [options]"
    _add_case(parser)
    _add_contingencies(parser)
    _add_result_outputs(parser)
    for title, options in GROUPS.items():
        group = parser.add_argument_group(title)
        for name, keywords in options.items():
            group.add_argument(flag(name), **keywords)
    rolling = parser.add_argument_group("rolling horizon")
    rolling.add_argument("--window", type=int, metavar="PERIODS", help="so many at a time; resumes if --out is given")
    rolling.add_argument("--lookahead", type=int, metavar="PERIODS", help="seen beyond each window (default: 0)")


def _dispatch(commands: Any) -> None:
    parser = _command(
        commands,
        "dispatch",
        "find the cheapest AC dispatch of a given commitment",
        "dispatch six_bus",
        "dispatch six_bus --commitment result.json --tables tables",
    )
    _add_case(parser)
    parser.add_argument("--commitment", metavar="FILE", help="a result file or an on/off table (default: all on)")
    _add_contingencies(parser)
    _add_result_outputs(parser)
    parser.add_argument("--solver", choices=SOLVERS, help="default: ipm")
    for name in ("time_limit", "threads", "scheduler", "penalty"):
        parser.add_argument(flag(name), **OPTIONS[name])


def _check(commands: Any) -> None:
    parser = _command(
        commands, "check", "recompute the cost and every constraint of a result", "check six_bus result.json"
    )
    _add_case(parser)
    _add_result(parser)
    _add_contingencies(parser)
    _add_tables(parser)


def _info(commands: Any) -> None:
    _add_case(_command(commands, "info", "show a case as casuc reads it", "info six_bus"))


def _new(commands: Any) -> None:
    parser = _command(commands, "new", "make a case folder from a MATPOWER or RAW file", "new case30.m my_case")
    parser.add_argument("network", metavar="NETWORK.m", help="a MATPOWER .m or .mat file, or a PSS/E .raw file")
    _add_new_folder(parser)


def _import(commands: Any) -> None:
    example = "import pglib-uc 2020-07-06.json my_case --network RTS_GMLC.m"
    importer = _command(commands, "import", "make a case folder from another format", example)
    formats = importer.add_subparsers(title="formats", dest="format", metavar="FORMAT", required=True)
    for name, (file, what) in _MODELS.items():
        parser = _command(formats, name, f"make a case folder from {what}", f"import {name} {file.lower()} my_case")
        parser.add_argument("file", metavar=file, help=what)
        _add_new_folder(parser)
    parser = _command(formats, "pglib-uc", "make a case folder from a day of PGLib-UC", example)
    parser.add_argument("day", metavar="DAY.json", help="a PGLib-UC file")
    _add_new_folder(parser)
    parser.add_argument("--network", metavar="NETWORK.m", help="joined by generator name (default: a single bus)")


def _report(commands: Any) -> None:
    parser = _command(
        commands, "report", "write a result as one HTML page", "report six_bus result.json --out report.html"
    )
    _add_case(parser)
    _add_result(parser)
    _add_contingencies(parser)
    parser.add_argument("--out", required=True, metavar="REPORT.html", help="the page to write")


def _compare(commands: Any) -> None:
    parser = _command(
        commands,
        "compare",
        "compare rescalings, roundings, solvers and baselines",
        "compare six_bus --out comparison",
        "compare six_bus --out comparison --rounding er uc-er --solver ipopt --baseline none",
    )
    _add_case(parser)
    _add_study_flags(parser)
    group = parser.add_argument_group("what to compare (default: all)")
    lists = {"rescale": RESCALINGS, "rounding": ROUNDINGS, "solver": SOLVERS, "baseline": (*BASELINES, "none")}
    for name, choices in lists.items():
        listing = f"any of {', '.join(choices)}"
        group.add_argument(flag(name), nargs="+", action="extend", choices=choices, metavar="NAME", help=listing)
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each run")


def _reproduce(commands: Any) -> None:
    parser = _command(
        commands, "reproduce", "make the paper's tables and figures for a case", "reproduce six_bus --out paper --quick"
    )
    _add_case(parser)
    _add_study_flags(parser)
    parser.add_argument("--quick", action="store_true", help="run a subset, which DIR/contents.txt states")
    parser.add_argument("--solver", choices=SOLVERS, default="pslp", help="default: pslp")


def _sweep(commands: Any) -> None:
    parser = _command(
        commands,
        "sweep",
        "solve every combination in a study file",
        "sweep study.toml --out runs",
        "sweep study.toml --out runs --scheduler tcp://127.0.0.1:8786",
    )
    parser.add_argument("study", metavar="STUDY.toml", help="a case, lists of values under [grid], and any [edits]")
    _add_study_flags(parser)


def _command(commands: Any, name: str, purpose: str, *examples: str) -> ArgumentParser:
    sentence = f"{purpose[0].upper()}{purpose[1:]}."
    return commands.add_parser(name, help=purpose, description=sentence, epilog=_examples(*examples), **_STYLE)


def _examples(*examples: str) -> str:
    return "\n".join([f"example{'s' * (len(examples) > 1)}:", *(f"  casuc {example}" for example in examples)])


def _add_case(parser: ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case folder, a MATPOWER or RAW file, or a bundled case's name")


def _add_result(parser: ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT.json", help="a result file for this case")


def _add_contingencies(parser: ArgumentParser) -> None:
    purpose = "the branch outages to survive, one at a time; FILE is a table or a MATPOWER change table"
    purpose += " (default: as the case says)"
    parser.add_argument("--contingencies", metavar="all|none|FILE", help=purpose)


def _add_new_folder(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the case folder to write; no file is overwritten")


def _add_result_outputs(parser: ArgumentParser) -> None:
    parser.add_argument("--out", metavar="RESULT.json", help="save the result")
    _add_tables(parser)


def _add_tables(parser: ArgumentParser) -> None:
    purpose = "write devices, buses, branches, periods and costs as CSV files, or as one workbook"
    parser.add_argument("--tables", metavar="DIR|FILE.xlsx", help=purpose)


def _add_study_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="where runs are saved; a rerun does the rest")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local Dask workers; 0 runs in this process")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use a running Dask scheduler")
