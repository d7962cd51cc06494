"""One function per command. Each loads the heavy layers that it needs and no others, since they take seconds."""

import math
import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from casuc import io
from casuc.check import check_schedule, planner_tables, prove_infeasible
from casuc.check.belonging import with_recorded_own_rows
from casuc.cli.flags import given_options
from casuc.cli.outputs import check_folder, check_outputs, is_worth_keeping
from casuc.cli.progress import ProgressLine
from casuc.cli.stopping import stop
from casuc.cli.streams import say, tell
from casuc.cli.summary import case_summary, check_summary, result_summary
from casuc.cli.tables import table_text
from casuc.io.tables.workbooks import is_workbook
from casuc.system import Case, InputError, Result, Schedule

_DONE, _NO_SCHEDULE = 0, 1


def solve(args: Namespace) -> int:
    from casuc import methods

    if args.window is None and args.lookahead is not None:
        raise InputError("--lookahead needs --window")
    case = _case(args, out=args.out, tables=args.tables)
    if args.window is not None:
        return _solve_rolling(args, case)
    result = _search(methods.solve, case, **given_options(args))
    return _deliver(args, case, result)


def dispatch(args: Namespace) -> int:
    from casuc import methods

    case = _case(args, args.commitment, out=args.out, tables=args.tables)
    result = _search(methods.dispatch, case, args.commitment, **given_options(args))
    return _deliver(args, case, result)


def check(args: Namespace) -> int:
    case = _case(args, args.result, tables=args.tables)
    result = io.load_result(args.result, case)
    if result.schedule is None:
        say("\n".join([f"{args.result} holds no schedule; its status is {result.status}.", *result.messages]))
        return _NO_SCHEDULE
    verdict = with_recorded_own_rows(check_schedule(case, result.schedule), result)
    say(check_summary(case, result, result.schedule, verdict))
    _write_tables(args.tables, case, result.schedule, verdict.feasible)
    return _DONE if verdict.feasible else _NO_SCHEDULE


def info(args: Namespace) -> int:
    case = io.load_case(args.case)
    say(case_summary(case))
    for proof in prove_infeasible(case):
        tell(f"warning: no schedule exists. {proof}")
    return _DONE


def new(args: Namespace) -> int:
    check_folder(args.folder)
    return _announce_case(args.folder, io.new_case(args.network, args.folder))


def import_(args: Namespace) -> int:
    check_folder(args.folder)
    if args.format == "pglib-uc":
        return _announce_case(args.folder, io.import_pglib_uc(args.day, args.folder, args.network))
    importers = {"pypsa": io.import_pypsa, "pandapower": io.import_pandapower, "psse": io.import_psse}
    return _announce_case(args.folder, importers[args.format](args.file, args.folder))


def report(args: Namespace) -> int:
    case = _case(args, args.result, out=args.out)
    result = io.load_result(args.result, case)
    if args.contingencies and not case.contingencies:  # or the page would take up those that the result records
        result.options.pop("contingencies", None)
    from casuc.plots import write_report

    write_report(case, result, args.out)
    tell(f"Wrote {args.out}")
    return _DONE


def compare(args: Namespace) -> int:
    from casuc import studies

    baselines = args.baseline and [name for name in args.baseline if name != "none"]
    lists = {"rescales": args.rescale, "roundings": args.rounding, "solvers": args.solver, "baselines": baselines}
    say(table_text(_study(args, studies.compare, args.case, time_limit=args.time_limit, **lists)))
    return _DONE


def reproduce(args: Namespace) -> int:
    from casuc import studies

    tables = _study(args, studies.reproduce, args.case, quick=args.quick, solver=args.solver)
    say("\n\n".join(f"{name}\n{table_text(table)}" for name, table in tables.items()))
    return _DONE


def sweep(args: Namespace) -> int:
    from casuc import studies

    say(table_text(_study(args, studies.sweep, args.study), shortened=True))
    return _DONE


def _case(args: Namespace, *inputs: str | None, **outputs: str | None) -> Case:
    """The outputs are checked first, so that no work is lost to a wrong one."""
    check_outputs(args.case, args.contingencies, *inputs, **outputs)
    return io.load_case(args.case, contingencies=args.contingencies)


def _solve_rolling(args: Namespace, case: Case) -> int:
    from casuc.studies.rolling import discard_checkpoint, solve_rolling

    is_file = args.out and (os.path.isfile(args.out) or not os.path.exists(args.out))
    checkpoint = f"{args.out}.windows" if is_file else None
    if checkpoint:
        check_folder(checkpoint)
    result = _search(
        solve_rolling, case, args.window, args.lookahead or 0, checkpoint=checkpoint, **given_options(args)
    )
    code = _deliver(args, case, result)
    is_cut_short = result.interrupted or (not result.feasible and result.seconds >= (args.time_limit or math.inf))
    if checkpoint and not is_cut_short:
        discard_checkpoint(checkpoint)
    return code


def _search(function: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
    stop.raise_if_asked()
    with ProgressLine(options.get("time_limit")) as line:
        result = function(*arguments, progress=line.solving, **options)
        stop.postpone()  # all that is left is to save the result
    return result


def _deliver(args: Namespace, case: Case, result: Result) -> int:
    if args.out and is_worth_keeping(args.out, case, result):
        say(result_summary(case, result))
        tell(f"warning: nothing was written, so that {args.out} keeps the feasible schedule of an earlier run")
        return _NO_SCHEDULE
    try:
        if args.out:
            result.save(args.out)
    finally:  # a full disk must not cost the user the answer too
        say(result_summary(case, result))
    if args.out:
        tell(f"Wrote {args.out}")
    _write_tables(args.tables, case, result.schedule, result.feasible)
    return _DONE if result.feasible else _NO_SCHEDULE


def _write_tables(target: str | None, case: Case, schedule: Schedule | None, is_feasible: bool) -> None:
    if not target:
        return
    if not schedule:
        tell(f"warning: there is no schedule, so nothing was written to {target}")
        return
    tables = planner_tables(case, schedule)
    if is_workbook(target):
        io.write_workbook(tables, target)
    else:
        for name, table in tables.items():
            io.write_table(table, Path(target, f"{name}.csv"))
    tell(f"Wrote tables to {target}{'' if is_feasible else ', for a schedule that is not feasible'}")


def _announce_case(folder: str, notes: list[str]) -> int:
    say("\n".join([f"Wrote the case folder {folder}.", *(f"- {note}" for note in notes)]))
    return _DONE


def _study(args: Namespace, study: Callable[..., Any], subject: str, **keywords: Any) -> Any:
    check_folder(args.out)
    stop.raise_if_asked()
    with ProgressLine() as line:
        outcome = study(
            subject, args.out, scheduler=args.scheduler, workers=args.workers, progress=line.counting, **keywords
        )
    tell(f"Wrote {args.out}")
    return outcome


COMMANDS: dict[str, Callable[[Namespace], int]] = {"import": import_} | {
    command.__name__: command for command in (solve, dispatch, check, info, new, report, compare, reproduce, sweep)
}
