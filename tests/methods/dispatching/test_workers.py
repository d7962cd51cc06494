import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import loky
import pytest

import casuc
from casuc.methods import Options, entry
from casuc.methods.dispatching import pools, workers
from casuc.methods.dispatching.workers import map_calls
from casuc.methods.run import OutOfTime, Run


@pytest.fixture
def start(six_bus, monkeypatch):
    monkeypatch.setattr(workers, "_WORTH_A_PROCESS", 0)
    return lambda **options: Run(six_bus, Options.checked(threads=2, **options))


def fatal():
    """Defined in here, it goes to workers by value. It kills a worker unless a file exists, and may make that file."""
    parent = os.getpid()

    def square(number, pardon=None):
        if os.getpid() != parent and not (pardon and pardon.exists()):
            if pardon:
                pardon.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number**2, os.getpid() != parent

    return square


def test_a_dead_worker_is_replaced(start, tmp_path):
    run = start()
    assert map_calls(run, fatal(), [(n, tmp_path / "pardon") for n in range(5)]) == [(n**2, True) for n in range(5)]
    assert run.messages == ["A worker process died, perhaps for lack of memory."]


def test_workers_that_keep_dying_leave_the_first_schedule_to_this_process(start, monkeypatch):
    monkeypatch.setattr(workers, "_TRIES", 1)
    run = start()
    assert map_calls(run, fatal(), [(2,), (3,)]) == [(4, False), (9, False)]
    assert "in one process" in run.messages[-1]


def test_workers_that_keep_dying_end_a_solve_that_has_a_schedule(start, six_bus, published, monkeypatch):
    schedule = casuc.dispatch(six_bus, published, threads=1).schedule
    monkeypatch.setattr(workers, "_TRIES", 1)
    monkeypatch.setitem(entry._METHODS, "auto", lambda run: (run.offer(schedule), map_calls(run, fatal(), [(2,)])))
    result = casuc.solve(six_bus, threads=2)
    assert result.feasible
    assert "kept dying" in result.messages[-1] and "Stopped early" in result.messages[-1]


def test_no_room_for_a_pool_is_no_end(start, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pools, "_idle", {(os.getpid(), 2): []})
    monkeypatch.setattr(pools, "_new_pool", full)
    run = start()
    assert map_calls(run, pow, [(2, 3)]) == [8]
    assert "No space left" in run.messages[0]


def test_the_users_pool_and_environment_stay_as_they_were(start):
    environment = dict(os.environ)
    with loky.get_reusable_executor(1) as pool:
        worker = pool.submit(os.getpid).result()
        assert not {worker, os.getpid()} & set(map_calls(start(), os.getpid, [()] * 4))
        assert pool.submit(os.getpid).result() == worker
    assert os.environ == environment


def test_one_threads_time_limit_spares_anothers_workers(start):
    patient = start()
    with ThreadPoolExecutor(1) as thread:
        slept = thread.submit(map_calls, patient, time.sleep, [(1,)])
        with pytest.raises(OutOfTime):
            map_calls(start(time_limit=0.3), time.sleep, [(600,)])
        assert (slept.result(), patient.messages) == ([None], [])
