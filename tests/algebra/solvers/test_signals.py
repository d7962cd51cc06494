import signal
import sys
from contextlib import suppress

import pytest

from casuc.algebra.solvers.signals import held, raise_pending, take_ctrl_c, watched


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


@pytest.fixture
def exit_on_usr1():
    before = signal.signal(signal.SIGUSR1, lambda *_: sys.exit(7))
    yield lambda: signal.raise_signal(signal.SIGUSR1)
    signal.signal(signal.SIGUSR1, before)


def test_a_dropped_exception_is_raised_again(exit_on_usr1):
    steps = []

    @watched
    def work():
        with suppress(SystemExit):
            exit_on_usr1()
        steps.append("dropped")
        raise_pending()
        steps.append("went on")

    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGUSR1)]
    with pytest.raises(SystemExit, match="7"):
        work()
    assert steps == ["dropped"]
    assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGUSR1)] == handlers
    assert watched(lambda: "nothing is left pending")()


def test_an_exception_that_was_turned_into_another_comes_out_as_itself(exit_on_usr1):
    @watched
    def work():
        try:
            exit_on_usr1()
        except SystemExit:
            raise NotImplementedError from None

    with pytest.raises(SystemExit):
        work()


def test_a_held_function_ends_first():
    steps = []

    @held
    def work():
        press_ctrl_c()
        steps.append("went on")

    with pytest.raises(KeyboardInterrupt):
        work()
    assert steps == ["went on"]


def test_ctrl_c_can_be_taken_but_hides_no_exit(exit_on_usr1):
    assert held(lambda: press_ctrl_c() or take_ctrl_c())()
    with pytest.raises(SystemExit):
        held(lambda: press_ctrl_c() or exit_on_usr1() or press_ctrl_c() or take_ctrl_c())()


def test_a_handler_that_the_program_sets_meanwhile_stays(exit_on_usr1):
    watched(signal.signal)(signal.SIGUSR1, signal.SIG_IGN)
    assert signal.getsignal(signal.SIGUSR1) == signal.SIG_IGN
