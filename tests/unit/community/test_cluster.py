"""The same batches on a real dask cluster of two worker processes on this machine."""

import os
import signal
import time
from functools import partial

import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import fcsm
from fcsm.core.workers import Workers
from fcsm.io.checkpoint import Checkpoint

SCENARIOS = [fcsm.Scenario(f"s{number}", all=number / 100) for number in range(160)]


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_local_result(small, client, monkeypatch):
    local = fcsm.run(small, SCENARIOS[:20])
    monkeypatch.setattr("fcsm.core.workers.ThreadPoolExecutor", None)
    xr.testing.assert_allclose(fcsm.run(small, SCENARIOS[:20], client=client), local, rtol=1e-9)


def test_a_users_process_runs_on_the_cluster(small, client):
    def fewer_recruits_when_crowded(state):
        return {"recruitment": 1 / (1 + state.biomass / 1000)}

    options = {"end_year": 2012, "ensemble": 4, "processes": [fewer_recruits_when_crowded]}
    remote = fcsm.run(small, client=client, **options)
    xr.testing.assert_allclose(remote.ssb, fcsm.run(small, **options).ssb, rtol=1e-9)
    assert remote.lfi[0, 0, -1] != pytest.approx(float(fcsm.run(small, None, 2012).lfi[0, -1]))


def test_the_command_takes_a_scheduler(folder, client, command, tmp_path):
    (tmp_path / "sweep.toml").write_text('parameters = "pond"\n[sweep]\nmultipliers = [0, 0.5, 2]')
    command("sweep", "sweep.toml", "--csv", "local.csv")
    done_before = client.run(lambda dask_worker: dask_worker.state.executed_count)
    command("sweep", "sweep.toml", "--csv", "cluster.csv", "--scheduler", client.scheduler.address)
    assert client.run(lambda dask_worker: dask_worker.state.executed_count) != done_before
    pd.testing.assert_frame_equal(
        *(pd.read_csv(tmp_path / f"{name}.csv") for name in ("local", "cluster")), rtol=1e-9
    )


def test_a_worker_of_another_version_is_refused(small, client):
    workers, version = Workers(client=client), fcsm.__version__

    def become(version):
        import fcsm

        fcsm.__version__ = version

    client.run(become, "0.0.1")
    try:
        with pytest.raises(fcsm.InputError, match=r"the dask worker .* has fcsm 0\.0\.1"):
            fcsm.run(small, client=client)
        # As one that joins when the work is under way.
        with pytest.raises(fcsm.InputError, match=r"a dask worker has fcsm 0\.0\.1"):
            list(workers.finish([int]))
    finally:
        client.run(become, version)


def test_a_killed_worker_loses_nothing(small, client, tmp_path, monkeypatch):
    local = fcsm.run(small, SCENARIOS, 2100, summary=True)
    victims = list(client.run(os.getpid).values())[:1]
    save = Checkpoint.save

    def kill_a_worker_after_the_first_batch(*arguments):
        save(*arguments)
        while victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(Checkpoint, "save", kill_a_worker_after_the_first_batch)
    result = fcsm.run(small, SCENARIOS, 2100, summary=True, client=client, checkpoint=tmp_path)
    assert not victims
    xr.testing.assert_allclose(result, local, rtol=1e-9)


def test_a_task_that_kills_its_workers_and_a_lost_scheduler_get_one_message():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=1, scheduler_kwargs={"allowed_failures": 0}, **options
        ) as cluster,
        Client(cluster, set_as_default=False, timeout=5) as client,
    ):
        workers = Workers(client=client)
        with pytest.raises(fcsm.InputError, match="stopped every dask worker"):
            list(workers.finish([partial(os._exit, 1)]))
        with pytest.raises(ZeroDivisionError):
            list(workers.finish([partial(divmod, 1, 0)]))
        results = workers.finish([int, *[partial(time.sleep, 0.3)] * 20])
        next(results)
        cluster.close()
        with pytest.raises(fcsm.InputError, match="scheduler was lost"):
            list(results)
