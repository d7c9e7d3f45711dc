import os
import socket
import time

import psutil
import pytest
from svdtrack.flow.tools import run_tool
from svdtrack.golden import InputError, ToolError
from svdtrack.sim.explore.workers import dask_workers, local_workers


def test_an_interruption_ends_the_workers_and_their_tools():
    with pytest.raises(KeyboardInterrupt), local_workers(1) as workers:
        worker = psutil.Process(workers.submit(os.getpid).result())
        workers.submit(run_tool, ["sleep", "600"])
        while not (tools := worker.children()):
            time.sleep(0.01)
        raise KeyboardInterrupt
    _, alive = psutil.wait_procs([worker, *tools], timeout=3)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_a_worker_that_dies_is_one_line():
    with pytest.raises(ToolError, match="fewer --jobs"), local_workers(1) as workers:
        workers.submit(os._exit, 1).result()


def test_a_scheduler_that_does_not_answer_is_one_line():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match="does not answer"), dask_workers(address):
            pass
