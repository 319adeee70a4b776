import os
import time

import pytest

import mzone
from mzone.core.errors import RunError
from mzone.pipeline import cluster, stations
from tests.support import X0, Y0, station_rows, write_campaign, write_record


def test_a_record_that_crashes_its_worker_costs_only_that_station(tmp_path, monkeypatch):
    def crashing(jobs):
        from mzone.pipeline.record import measure_safely

        if any(job.files[0].name == "1.mseed" for job in jobs):
            os._exit(1)
        return [measure_safely(job) for job in jobs]

    monkeypatch.setattr(stations, "_analyse_batch", crashing)
    table = "station,x,y,record\n"
    for n in range(3):
        table += (
            f"S{n},{X0 + 100 * n},{Y0},{write_record(tmp_path / f'{n}.mseed', 2.0, seed=n).name}\n"
        )
    mzone.run(write_campaign(tmp_path, table))
    assert [row["status"] for row in station_rows(tmp_path / "results").values()] == [
        "peak",
        "failed",
        "peak",
    ]


def test_a_cluster_that_loses_every_worker_fails_the_run(monkeypatch):
    monkeypatch.setattr(cluster, "_WAIT_S", 1)
    monkeypatch.setattr(cluster, "_POLL_S", 0.2)
    with cluster.connect(1, None) as client:
        client.cluster.scale(0)
        while client.nthreads():
            time.sleep(0.1)
        with pytest.raises(RunError, match="no worker"):
            cluster.run_each(client, abs, [1], lambda done: None)
