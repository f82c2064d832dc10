"""Interruptions and clusters. Every process here is started by the test, on loopback."""

import json
import signal
import subprocess
import sys
import threading
import time

import pytest
from distributed import LocalCluster
from support import interruptible

from boqc.compiler.synthesis import trials

SEARCH = ["synthesize", "--database", "01256", "--block", "diffusion-pi", "--seed", "3", "-o"]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    path = tmp_path_factory.mktemp("reference") / "c.qasm"
    subprocess.run([sys.executable, "-m", "boqc", *SEARCH, path], check=True, timeout=200)
    return path.read_text()


def wait_for_lines(path, count):
    deadline = time.monotonic() + 100
    while not (path.exists() and path.read_bytes().count(b"\n") >= count):
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_an_interrupted_search_resumes_where_it_stopped(cli, tmp_path, monkeypatch, reference, how):
    output, checkpoint = tmp_path / "c.qasm", tmp_path / "c.qasm.checkpoint"
    with interruptible(*SEARCH, output, stderr=subprocess.PIPE) as process:
        wait_for_lines(checkpoint, 40)
        process.send_signal(how)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    saved, fitted, fit = checkpoint.read_text(), [], trials.fit_topologies
    checkpoint.write_text(saved + '["torn')
    monkeypatch.setattr(trials, "fit_topologies", lambda task: fitted.append(task.key()) or fit(task))
    assert not output.exists() and cli(*SEARCH, output).code == 0
    assert fitted and not any(f'"{key}",' in saved for key in fitted)
    assert output.read_text() == reference and not checkpoint.exists()


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_circuit(cli, tmp_path, reference):
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(**options, protocol="tcp") as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny"]
        command += ["--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=60)
            killer = threading.Thread(target=lambda: wait_for_lines(tmp_path / "c.checkpoint", 30) or workers[0].kill())
            killer.start()
            reply = cli(*SEARCH, tmp_path / "c", "--scheduler", cluster.scheduler_address)
            killer.join()
            assert workers[0].wait(10) == -signal.SIGKILL
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert reply.code == 0 and (tmp_path / "c").read_text() == reference


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
@pytest.mark.slow
def test_a_scheduler_that_stops_is_named(tmp_path, how):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    address = ["--scheduler-file", tmp_path / "address"]
    start = "from distributed.cli.dask_{} import main; main()"
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", start.format(role), *local, *address, *options],
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        )
        for role, options in (("scheduler", ["--port", "0"]), ("worker", ["--no-nanny", "--nthreads", "1"]))
    ]
    try:
        wait_for_lines(tmp_path / "address", 5)
        scheduler = json.loads((tmp_path / "address").read_text())["address"]
        command = [sys.executable, "-m", "boqc", *SEARCH, tmp_path / "c", "--scheduler", scheduler]
        processes.append(search := subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        wait_for_lines(tmp_path / "c.checkpoint", 10)
        processes[0].send_signal(how)
        message = search.communicate(timeout=100)[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert search.returncode == 4 and "stopped" in message and "Traceback" not in message, message
