"""Where a search's jobs run: in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

import psutil

from ...flow.tools import kill_tree
from ...flow.yowasp import Notify, silent
from ...golden import InputError, ToolError
from .cpus import usable_cpus

MAX_JOBS = 61
"""Windows allows no more processes in a pool."""
_CONNECT_SECONDS = 5
# Yosys takes up to about this much for a core that fills a part.
_BYTES_A_JOB = 2 << 30


@contextmanager
def local_workers(jobs: int | None = None) -> Iterator[Executor]:
    """`jobs` processes, or as many as the machine has room for. They end with the block."""
    room = min(usable_cpus(), MAX_JOBS, psutil.virtual_memory().available // _BYTES_A_JOB)
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs or max(1, room), context, initializer=_follow_parent)
    try:
        yield pool
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            if worker.pid is not None:
                kill_tree(worker.pid)
        if isinstance(error, BrokenExecutor):
            raise ToolError("a worker was killed, perhaps for memory; give fewer --jobs") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive one that was killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            for child in psutil.Process().children():
                kill_tree(child.pid)
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def dask_workers(address: str, notify: Notify = silent) -> Iterator[Executor]:
    """The workers of the scheduler at `address`. Each needs this version of svdtrack.

    There may be none yet: an adaptive cluster starts its workers only once it has jobs.
    """
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ToolError(
            "--scheduler needs Dask; run `pip install distributed`, or leave it out"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler {address} does not answer; give a running one as tcp://HOST:PORT"
        ) from None
    with client:
        if not client.nthreads():
            notify(
                f"--scheduler {address} has no workers yet. Unless it is adaptive, start some; "
                f"the jobs wait for them"
            )
        try:
            # Not `pure`: Dask would keep a result that svdtrack's own cache knows to be stale.
            yield client.get_executor(pure=False)
        except (KilledWorker, ImportError) as error:
            raise ToolError(
                f"a Dask worker could not do its job ({type(error).__name__}); "
                f"check that each has svdtrack, and memory for Yosys"
            ) from None
