import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

# Threaded BLAS only burns time on problems of this size.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

# A job in the background starts deaf to Ctrl-C, and so would every process that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def cluster(tmp_path):
    """A Dask scheduler and two workers, each in a folder of its own."""
    distributed = pytest.importorskip("distributed")
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(name, *arguments):
            (tmp_path / name).mkdir()
            command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", file, *on_loopback]
            environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path / name)}
            process = subprocess.Popen(command, cwd=tmp_path / name, env=environment, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "scheduler", "--port", "0")
        workers = {name: start(name, "worker", "--name", name, "--nthreads", "1", "--no-nanny") for name in "ab"}
        client = stack.enter_context(distributed.Client(scheduler_file=file, set_as_default=False, timeout=120))
        client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=client.scheduler.address, client=client, scheduler=scheduler, workers=workers)
