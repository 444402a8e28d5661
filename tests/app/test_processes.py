"""Runs over several devices and hosts, and runs that are cut short. All traffic is on loopback."""

import json
import os
import signal
import socket
import time

import numpy as np
import pandas as pd
import pytest

from tests.support import finish, start_command, write_case

pytestmark = pytest.mark.long

# In float64, twenty steps are too few for rounding to change a run's course.
SHORT = ["--float64", "--json", "--set", "optimize.steps=20"]
LONG = ["--objective", "aep", "--json", "--set", "market=null", "--set", "optimize.steps=40000"]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"))


def result_of(process, out):
    stdout, stderr = finish(process)
    assert process.returncode == 0, stderr
    return json.loads(stdout), pd.read_csv(out / "layout.csv")[["x", "y"]].to_numpy()


def optimize(case, out, *flags):
    return result_of(start_command("optimize", case, "--out", out, *flags), out)


def start_two_hosts(*arguments):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        flags = ["--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--processes", 2]
    return [start_command(*arguments, *flags, "--process-id", index) for index in range(2)]


def start_as_slurm_would(*arguments):
    job = {
        "SLURM_JOB_ID": str(os.getpid()),
        "SLURM_STEP_NODELIST": "127.0.0.1",
        "SLURM_NTASKS": "2",
    }
    return [start_command(*arguments, **job, SLURM_PROCID=i, SLURM_LOCALID=i) for i in "01"]


def wait_for_checkpoint(out, process):
    deadline = time.monotonic() + 240
    while not (out / "checkpoint.npz").exists():
        assert process.poll() is None, finish(process)
        assert time.monotonic() < deadline
        time.sleep(0.01)


def assert_same_run(found, expected):
    np.testing.assert_allclose(found[1], expected[1], rtol=0, atol=1e-4)
    nets = [summary["final"]["revenue"]["joint"]["net"] for summary, _ in (found, expected)]
    assert nets[0] == pytest.approx(nets[1], rel=1e-8)
    assert found[0]["gain"] > 0


@pytest.fixture(scope="module")
def on_one_device(case):
    return optimize(case, case.parent / "one", *SHORT, "--starts", 2)


def test_wind_cases_shared_by_three_devices(case, tmp_path, on_one_device):
    found = optimize(case, tmp_path, *SHORT, "--starts", 2, "--cpu-devices", 3)
    assert_same_run(found, on_one_device)


# A start for each host, and then wind cases over four devices.
@pytest.mark.parametrize(
    ("start", "devices_each"), [(start_two_hosts, 1), (start_as_slurm_would, 2)]
)
def test_two_hosts(case, tmp_path, on_one_device, start, devices_each):
    flags = [*SHORT, "--starts", 2, "--cpu-devices", devices_each]
    first, second = start("optimize", case, "--out", tmp_path, *flags)
    try:
        assert_same_run(result_of(first, tmp_path), on_one_device)
    finally:
        stdout, stderr = finish(second, 60)
    assert (second.returncode, stdout) == (0, ""), stderr


def test_two_hosts_leave_nothing_in_the_cache_to_hang_the_next_run(case, tmp_path, monkeypatch):
    cache = tmp_path / "compiled"
    cache.mkdir()
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(cache))
    for host in start_two_hosts("evaluate", case):
        _, stderr = finish(host)
        assert host.returncode == 0, stderr
    assert not list(cache.iterdir())


@pytest.mark.parametrize("victim", [0, 1])
def test_a_dead_host_ends_the_other_with_an_error(case, tmp_path, victim):
    hosts = start_two_hosts("optimize", case, "--out", tmp_path, *LONG)
    try:
        wait_for_checkpoint(tmp_path, hosts[0])
    finally:
        hosts[victim].kill()
        finish(hosts[victim])
        _, stderr = finish(hosts[1 - victim], 120)
    assert hosts[1 - victim].returncode != 0
    assert "died" in stderr


@pytest.fixture(scope="module")
def unbroken(case):
    return optimize(case, case.parent / "unbroken", *LONG)[1]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_resume_ends_where_the_unbroken_run_does(case, tmp_path, unbroken, stop):
    process = start_command("optimize", case, "--out", tmp_path, *LONG)
    wait_for_checkpoint(tmp_path, process)
    process.send_signal(stop)
    stdout, _ = finish(process)
    if stop == signal.SIGINT:
        summary = json.loads(stdout)
        assert (process.returncode, summary["interrupted"]) == (130, True)
        assert summary["final"]["feasible"]
        assert summary["gain"] > 0
    assert (tmp_path / "layout.csv").exists() == (stop == signal.SIGINT)
    np.testing.assert_array_equal(optimize(case, tmp_path, *LONG, "--resume")[1], unbroken)
