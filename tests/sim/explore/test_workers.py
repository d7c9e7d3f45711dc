import os
import socket
import time

import psutil
import pytest
from distributed import LocalCluster
from svdtrack.flow.tools import run_tool
from svdtrack.golden import InputError, ToolError
from svdtrack.sim.explore.cpus import usable_cpus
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


def test_an_adaptive_cluster_starts_workers_for_the_first_job():
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    said = []
    with LocalCluster(host="127.0.0.1", n_workers=0, threads_per_worker=1, **loopback) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        with dask_workers(cluster.scheduler_address, said.append) as workers:
            assert workers.submit(pow, 2, 5).result(timeout=60) == 32
    assert "no workers yet" in said[0]


@pytest.mark.parametrize(
    ("cgroup", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 6),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}, 1),
        ("3:cpu:/gone", {"cpu/cpu.cfs_quota_us": "200\n", "cpu/cpu.cfs_period_us": "100\n"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 6),
    ],
)
def test_only_the_cpus_allowed_are_counted(cgroup, files, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: [*range(6)], raising=False)
    tree = {"proc/self/cgroup": cgroup} | {f"sys/fs/cgroup/{n}": t for n, t in files.items()}
    for name, text in tree.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cpus(tmp_path) == expected
