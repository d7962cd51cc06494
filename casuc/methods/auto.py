"""The default method: a MILP commits the units, and AC prices teach it about the network."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from functools import reduce
import numpy as np
from scipy.ndimage import binary_dilation

from casuc.formulation.master import master_problem
from casuc.formulation.series import Series
from casuc.methods.blocks import Block, Task
from casuc.methods.cuts import CutPool
from casuc.methods.dispatcher import Dispatcher
from casuc.methods.estimate import Estimates
from casuc.methods.moves import promising_moves
from casuc.methods.run import Run
from casuc.system import Array, Case, Flags

A = dict(v=0, nt=4, pen=30, rounds=2, gap=3e-4, nodes=50, dil=1, enf=3, sweeps=20, warm=0, tol=2e-6) | eval(f"dict({os.environ.get('A', '')})")


def auto(run: Run) -> None:
    case = run.case
    def say(*a):
        if A["v"]:
            print(f"[{run.seconds:6.1f}]", *a, flush=True)
    dispatcher, pool = Dispatcher(run, A["pen"] * dearest_power(case)), CutPool(case)
    estimates = Estimates(case)
    must_on, may_on = case.units.commitment_bounds()
    series = Series.of(case)
    with run.stage("relaxed periods"):
        tasks = [
            Task(t, series[at], (must_on[at], may_on[at]), case.units.p_max[at].clip(min=0), dispatcher.penalty)
            for t in range(case.n_periods)
            for at in [np.s_[:, t : t + 1]]
        ]
        blocks = [block for block in dispatcher.solver.solve(tasks) if block]
        pool.learn(blocks)
        estimates.learn(blocks)
        if A["warm"]:
            dispatcher.guesses = {b.first: b.schedule for b in blocks}
    say("relaxed", sum(b.cost for b in blocks), sum(b.is_short for b in blocks), dispatcher.solver.iterations, {b.status for b in blocks})

    def finish(on, blocks):
        while True:
            verdict = run.offer(dispatcher.schedule(on, blocks))
            value = sum(b.cost for b in blocks) + verdict.costs.startup + verdict.costs.shutdown
            say(f"  dispatch {verdict.cost:.0f} value {value:.0f} {verdict.feasible} blocks {len(blocks)} short {sum(b.is_short for b in blocks)} its {dispatcher.solver.iterations}", {b.status for b in blocks})
            if any(b.is_short for b in blocks) or verdict.cost >= run.best_cost or not (blocks := dispatcher.merged(on, blocks)):
                return value

    tried, best, best_value = set(), None, np.inf
    with TemporaryDirectory() as folder:
      for _ in range(A["rounds"]):
        with run.stage("commit"):
            for _ in range(A["enf"]):
                problem = master_problem(case, pool.cuts, dispatcher.penalty, A["nt"])
                model, x = problem.model, problem.x
                model.relax()
                lp = model.solve("highs", time_limit=run.time_left(), basis_file=Path(folder) / "basis")
                u = lp.value(x.on)
                n = pool.enforce(u, lp.value(x.p), lp.value("short"))
                say(f"  lp {lp.objective:.0f} frac {(abs(u - u.round()) > 1e-6).sum()} cuts {len(pool.cuts.period)} new {n} its {lp.iterations} {lp.seconds:.2f}")
                if not n:
                    break
            problem = master_problem(case, pool.cuts, dispatcher.penalty, A["nt"])
            model, x = problem.model, problem.x
            free = abs(u - (u.round() if best is None else best)) > 1e-6
            free = binary_dilation(free, np.ones((1, 2 * A["dil"] + 1)))
            model.fix(x.on, u.round(), where=~free)
            milp = model.solve("highs", gap=A["gap"], max_nodes=A["nodes"], time_limit=run.time_left(), native=dict(mip_heuristic_run_rins=bool(A.get("rins",0)), mip_heuristic_run_rens=bool(A.get("rens",1)), mip_allow_restart=bool(A.get("rs",0)), mip_pscost_minreliable=A.get("rel",0), mip_heuristic_run_feasibility_jump=False, mip_heuristic_run_root_reduced_cost=bool(A.get("rc",0))))
            on = milp.value(x.on) > 0.5
            pool.enforce(on, milp.value(x.p), milp.value("short"))
            say(f"  milp {milp.status} {milp.objective:.0f} bound {milp.bound:.0f} free {free.sum()} short {milp.value('short').sum():.1e} {milp.seconds:.2f}")
        if on.tobytes() in tried:
            break
        tried.add(on.tobytes())
        with run.stage("dispatch"):
            blocks = dispatcher.apart(on)
            pool.learn(blocks)
            estimates.learn(blocks)
            if (value := finish(on, blocks)) < best_value:
                best, best_value = on, value
    on, failed = best, set()
    with run.stage("moves"):
        for _ in range(A["sweeps"]):
            blocks = dispatcher.apart(on)
            t0 = run.seconds
            chosen, busy = [], set()
            for move in promising_moves(case.units, on, estimates):
                if move.gain > A["tol"] * abs(best_value) and move.flips not in failed and busy.isdisjoint(move.reach):
                    chosen.append(move)
                    busy.update(move.reach)
            if not chosen:
                break
            t0 = run.seconds - t0
            trial = dispatcher.apart(reduce(lambda on, move: move.applied(on), chosen, on))
            estimates.learn(trial)
            saved = np.array([b.cost - c.cost for b, c in zip(blocks, trial)])
            real = [saved[m.reach.start:m.reach.stop].sum() - m.switching for m in chosen]
            say(f"  moves {t0:.2f}s", " ".join(f"{m.flips}:{m.gain:.0f}>{r:.0f}".replace(" ","") for m, r in zip(chosen, real))[:400])
            good = [m for m, r in zip(chosen, real) if r > 0]
            failed |= {m.flips for m in chosen}
            if good:
                new = reduce(lambda on, move: move.applied(on), good, on)
                if (value := finish(new, dispatcher.apart(new))) < best_value or not np.isfinite(run.best_cost) or value < run.best_cost+1:
                    on, best_value = new, value


def dearest_power(case: Case) -> float:
    """The highest cost per p.u. of any unit at full output, but for the dearest few."""
    units = case.units
    p = units.p_max.max(axis=1)
    cost = units.cost_quadratic * p**2 + [(lines @ (top, 1)).max() for lines, top in zip(units.cost_lines, p, strict=True)]
    return max((abs(cost[p > 0]) / p[p > 0]).max(initial=0), 1.0)
