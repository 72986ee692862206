"""A real scheduler and two worker processes, all on the loopback address."""

import os
import signal
import socket

import pytest
from distributed import Client, LocalCluster

import simcore
from simcore import InputError
from simcore.studies.cases import cluster, runner

LOOPBACK = "127.0.0.1"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    # Dask always serves its health checks over HTTP; that port stays on loopback too.
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host=LOOPBACK,
            protocol="tcp",
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


def test_workers_need_none_of_the_submitters_files(
    client, document, tmp_path, monkeypatch, assert_equals_single_runs
):
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    (inputs / "load.csv").write_text("time_s,power_w\n0,100\n40000,300\n")
    (inputs / "mask.csv").write_text("azimuth_deg,elevation_deg\n0,5\n90,20\n180,10\n270,0\n")
    document["load"] = {"path": str(inputs / "load.csv")}
    del document["sites"][0]["dem"]
    document["sites"][0] |= {"horizon": str(inputs / "mask.csv"), "ground_m": 0.0}
    submit = cluster.DaskPool.submit

    def submit_with_the_files_gone(pool, *arguments):
        hidden = inputs.rename(tmp_path / "hidden")
        future = submit(pool, *arguments)
        future.exception()
        hidden.rename(inputs)
        return future

    monkeypatch.setattr(cluster.DaskPool, "submit", submit_with_the_files_gone)
    for name, vary in (
        ("hardware", {"transmitter.aperture_m": [1, 2]}),
        ("orbits", {"spacecraft.0.orbit.raan_deg": [0, 45]}),
    ):
        result = simcore.sweep(document, tmp_path / f"{name}.h5", vary=vary, scheduler=client)
        assert_equals_single_runs(result, document)


def test_sizing_gives_the_same_on_the_cluster(client, document):
    document["campaign"]["step_s"] = 60.0
    bounds = {
        "aperture_m": [1, 2],
        "power_w": [2e3, 4e3],
        "receiver_area_m2": [1],
        "spacecraft": [1],
    }
    with pytest.warns(simcore.SimcoreWarning):
        here, there = (
            simcore.size(document, load_w=100.0, bounds=bounds, scheduler=scheduler)["search"]
            for scheduler in (None, client)
        )
    assert here["feasible"]
    assert here == there


def test_cases_equal_single_runs_when_a_worker_is_killed(
    client, document, tmp_path, assert_equals_single_runs
):
    def steps_done(dask_worker):
        return dask_worker.state.executed_count

    before, pids, killed = client.run(steps_done), client.run(os.getpid), []

    def kill_the_busier_worker(done):
        if done >= 0.4 and not killed:
            now = client.run(steps_done)
            killed.append(max(now, key=lambda address: now[address] - before[address]))
            os.kill(pids[killed[0]], signal.SIGKILL)

    result = simcore.sweep(
        document,
        tmp_path / "sweep.h5",
        vary={"transmitter.aperture_m": "linspace(1,2,12)", "spacecraft.0.orbit.raan_deg": [0, 9]},
        scheduler=client.scheduler.address,
        progress=kill_the_busier_worker,
    )
    assert killed[0] not in client.nthreads()
    assert_equals_single_runs(result, document)


def test_a_worker_with_other_code_is_refused(client, document, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "code_version", lambda: "0.0.1")
    with pytest.raises(InputError, match="install the same on both"):
        simcore.sweep(document, tmp_path / "s.h5", vary={"transmitter.m2": [1]}, scheduler=client)


def test_a_scheduler_that_is_not_there_is_named(document, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as ours:
        ours.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            simcore.sweep(
                document, tmp_path / "s.h5", vary={"transmitter.m2": [1]}, scheduler=address
            )
    assert not list(tmp_path.iterdir())
