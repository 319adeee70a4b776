"""The H/V stage: every station to its curve and verdict, on the workers."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite, nan
from pathlib import Path

import numpy as np
from distributed import Client, KilledWorker, as_completed

from mzone.campaign import Campaign
from mzone.campaign.stations import Station
from mzone.core.errors import RecordError
from mzone.hv.result import HvResult
from mzone.hv.settings import HvSettings
from mzone.pipeline.progress import Progress
from mzone.pipeline.record import analyse_files

_LARGEST_BATCH = 16

Job = tuple[tuple[Path, ...], HvSettings]


def measure_stations(client: Client, campaign: Campaign, progress: Progress) -> list[HvResult]:
    """One result for each station, in the table's order."""
    settings = campaign.settings.hv.for_science()
    jobs = {
        index: (station.files, _own_settings(station, settings))
        for index, station in enumerate(campaign.stations)
        if station.files
    }
    measured = _run_jobs(client, jobs, progress) if jobs else {}
    return [_with_table(station, measured.get(i)) for i, station in enumerate(campaign.stations)]


def _own_settings(station: Station, settings: HvSettings) -> HvSettings:
    return replace(
        settings,
        search_min_hz=station.search_min_hz or settings.search_min_hz,
        search_max_hz=station.search_max_hz or settings.search_max_hz,
    )


def _run_jobs(client: Client, jobs: dict[int, Job], progress: Progress) -> dict[int, HvResult]:
    order = list(jobs)
    size = int(np.clip(len(order) // (8 * max(1, len(client.nthreads()))), 1, _LARGEST_BATCH))
    batches = {
        client.submit(_analyse_batch, [jobs[i] for i in batch], pure=False): batch
        for batch in (order[first : first + size] for first in range(0, len(order), size))
    }
    results: dict[int, HvResult] = {}
    suspects: list[int] = []
    with progress.stage("H/V curves", len(jobs)) as advance:
        for future in as_completed(batches, loop=client.loop):
            try:
                results.update(zip(batches[future], future.result(), strict=True))
                advance(len(batches[future]))
            except KilledWorker:
                suspects += batches[future]
            future.release()
        # Dask blames every task that a dead worker held, so each gets a try alone.
        for index in suspects:
            try:
                (results[index],) = client.submit(
                    _analyse_batch, [jobs[index]], pure=False
                ).result()
            except KilledWorker:
                message = f"{jobs[index][0][0]}: reading it crashed the worker. Export it again."
                results[index] = HvResult("failed", message=message)
            advance(1)
    return results


def _analyse_batch(jobs: Sequence[Job]) -> list[HvResult]:
    results = []
    for files, settings in jobs:
        try:
            results.append(analyse_files(files, settings))
        except RecordError as error:
            results.append(HvResult("failed", message=str(error)))
        except Exception as error:  # Even our own bug must cost only this station.
            message = f"{files[0]}: mzone met an unexpected {error!r}. Please report this file."
            results.append(HvResult("failed", message=message))
    return results


def _with_table(station: Station, measured: HvResult | None) -> HvResult:
    """Let what the analyst wrote in the table win."""
    if not station.use:
        return HvResult("excluded", message="The table sets use to no.")
    result = measured or HvResult("failed", message=station.fault)
    if not (station.flat or isfinite(station.f0_hz)):
        return result
    a0 = nan
    if result.curves is not None and not station.flat:
        mean = result.curves.mean
        a0 = float(np.interp(station.f0_hz, mean.frequency_hz, mean.value, nan, nan))
    unread = bool(station.record) and result.status == "failed"
    return HvResult(
        "flat" if station.flat else "peak",
        (*result.flags, "record_unread") if unread else result.flags,
        result.message if unread else "",
        "analyst" if station.record else "table",
        station.f0_hz,
        station.f0_sigma_hz,
        a0,
        curves=result.curves,
    )
