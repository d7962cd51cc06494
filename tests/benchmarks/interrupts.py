"""Press Ctrl-C at random moments of `casuc.solve`, and count the solves that it ends. All must.

    python tests/benchmarks/interrupts.py [COUNT]

Each solve is the first of a new process. As from a terminal, the signal goes to its workers too.
A sixth as many again strike inside HiGHS, a few milliseconds after one of its first calls on ieee118 has begun.
"""

import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter

from support.harness import generated, header, row

PATIENCE = 10  # seconds in which the process must have ended
SCRIPT = """
import signal, sys, time
from casuc import load_case, solve

signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts without it
case = load_case(sys.argv[1])
try:
    print("ready", flush=True)
    outcome = "ended" if solve(case, threads=int(sys.argv[2])).interrupted else time.monotonic()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
except KeyboardInterrupt:
    outcome = "ended"
print(outcome)
"""
# The process says when the chosen call of HiGHS begins, and whether Ctrl-C found it running.
IN_HIGHS = """
import highspy, itertools, signal, sys
from casuc import solve

run, calls, is_running = highspy.Highs.run, itertools.count(1), False

def announced(highs):
    global is_running
    if next(calls) == int(sys.argv[3]):
        print("ready", flush=True)
    is_running = True
    status = run(highs)
    is_running = False
    return status

def ctrl_c(*_):
    global was_inside
    was_inside = is_running
    raise KeyboardInterrupt

highspy.Highs.run, was_inside = announced, False
signal.signal(signal.SIGINT, ctrl_c)
result = solve(sys.argv[1], threads=int(sys.argv[2]))
signal.signal(signal.SIGINT, signal.SIG_IGN)
print(0 if not was_inside else "ended" if result.interrupted else "inf")
"""


def interrupt(script, arguments, delay):
    """What became of one Ctrl-C, and after how many seconds. None if it missed what it was aimed at."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", script, *map(str, arguments)]
    with subprocess.Popen(command, start_new_session=True, **pipes) as solve:
        solve.stdout.readline()
        time.sleep(delay)
        os.killpg(solve.pid, signal.SIGINT)
        sent = time.monotonic()
        try:
            out, err = solve.communicate(timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            os.killpg(solve.pid, signal.SIGKILL)
            return "went on", PATIENCE
    if solve.returncode:
        print(f"After {delay:.3f} s, exit code {solve.returncode}:\n{err}", file=sys.stderr)
        return "crashed", time.monotonic() - sent
    if out.split()[-1] == "ended":
        return "noisy" if "Traceback" in err else "ended", time.monotonic() - sent
    return None if float(out.split()[-1]) < sent else ("went on", time.monotonic() - sent)


def main(count=300):
    long, moments, n_missed = generated("case118_ieee", periods=48), random.Random(0), 0
    header("case", "threads", "within, s", "interrupts", "ended", "with a traceback", "slowest, s")
    for name, script, case, threads, span, share in [
        ("six_bus", SCRIPT, "six_bus", 1, 1.2, 0.4),
        ("118 buses x 48", SCRIPT, long, 1, 0.15, 0.3),
        ("118 buses x 48", SCRIPT, long, 2, 1.0, 0.1),
        ("118 buses x 48", SCRIPT, long, 1, 8.0, 0.1),
        ("118 buses x 48", SCRIPT, long, 2, 8.0, 0.1),
        ("ieee118, inside HiGHS", IN_HIGHS, "ieee118", 1, 0.03, 1 / 6),
    ]:
        trials = []
        while len(trials) < round(share * int(count)):
            if trial := interrupt(script, (case, threads, moments.randint(1, 4)), moments.uniform(0, span)):
                trials.append(trial)
        outcomes = Counter(outcome for outcome, _ in trials)
        n_ended, slowest = outcomes["ended"] + outcomes["noisy"], max((seconds for _, seconds in trials), default=0)
        row(name, threads, span, len(trials), n_ended, outcomes["noisy"], f"{slowest:.1f}")
        n_missed += len(trials) - n_ended
    sys.exit(f"{n_missed} interrupts did not end their solve." if n_missed else 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
