"""The H/V stage: every station to its curve and verdict, on the workers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import isfinite

import numpy as np
from distributed import Client, KilledWorker

from mzone.campaign import Campaign
from mzone.campaign.stations import Visit
from mzone.hv.result import HvResult
from mzone.hv.verdict import with_analysts_pick
from mzone.pipeline.cluster import completed
from mzone.pipeline.picks import survey_verdicts
from mzone.pipeline.progress import Progress
from mzone.pipeline.record import Job, Measured, measure_safely

_LARGEST_BATCH = 16


def measure_stations(
    client: Client, campaign: Campaign, progress: Progress
) -> tuple[list[HvResult], list[str]]:
    """One result for each station, in the table's order, and warnings."""
    visits = [(station.name, visit) for station in campaign.stations for visit in station.visits]
    jobs = {
        index: visit_job(visit, campaign) for index, (_, visit) in enumerate(visits) if visit.files
    }
    measured = _run_jobs(client, jobs, progress) if jobs else {}
    judged = [_with_table(visit, measured.get(index)) for index, (_, visit) in enumerate(visits)]
    results = survey_verdicts(campaign, judged)
    return results, twin_warnings((visits[i][0], measured[i].fingerprint) for i in sorted(measured))


def visit_job(visit: Visit, campaign: Campaign) -> Job:
    settings = campaign.settings.hv.for_science()
    own = replace(
        settings,
        search_min_hz=visit.search_min_hz or settings.search_min_hz,
        search_max_hz=visit.search_max_hz or settings.search_max_hz,
        analyst_band=bool(visit.search_min_hz or visit.search_max_hz),
        seed=campaign.settings.seed,
    )
    return Job(
        visit.files, visit.is_curve, own, visit.options, campaign.settings.limits.table_options()
    )


def twin_warnings(fingerprints: Iterable[tuple[str, str]]) -> list[str]:
    """Given each visit's station and fingerprint, name those that share their data."""
    names: dict[str, list[str]] = {}
    for name, fingerprint in fingerprints:
        names.setdefault(fingerprint, []).append(name)
    return [
        f"Stations {' and '.join(twins)} have identical data. Check their files in the stations table."
        for fingerprint, twins in names.items()
        if fingerprint and len(twins) > 1
    ]


def _run_jobs(client: Client, jobs: dict[int, Job], progress: Progress) -> dict[int, Measured]:
    order = list(jobs)
    size = int(np.clip(len(order) // (8 * max(1, len(client.nthreads()))), 1, _LARGEST_BATCH))
    batches = {
        client.submit(_analyse_batch, [jobs[i] for i in batch], pure=False): batch
        for batch in (order[first : first + size] for first in range(0, len(order), size))
    }
    results: dict[int, Measured] = {}
    suspects: list[int] = []
    with progress.stage("H/V curves", len(jobs)) as advance:
        for future in completed(client, batches):
            try:
                results.update(zip(batches[future], future.result(), strict=True))
                advance(len(batches[future]))
            except KilledWorker:
                suspects += batches[future]
            future.release()
        # Dask blames every task that a dead worker held, so each gets a try alone.
        for index in suspects:
            try:
                (alone,) = completed(
                    client, [client.submit(_analyse_batch, [jobs[index]], pure=False)]
                )
                (results[index],) = alone.result()
            except KilledWorker:
                message = f"{jobs[index].files[0]}: reading it crashed the worker. Export it again."
                results[index] = Measured(HvResult("failed", message=message))
            advance(1)
    return results


def _analyse_batch(jobs: Sequence[Job]) -> list[Measured]:
    return [measure_safely(job) for job in jobs]


def _with_table(visit: Visit, measured: Measured | None) -> HvResult:
    """Let what the analyst wrote in the table win."""
    result = measured.result if measured else HvResult("failed", message=visit.fault)
    if not (visit.flat or isfinite(visit.f0_hz)):
        return result
    if result.status == "failed" and visit.source:
        result = replace(result, flags=("record_unread",))
    return with_analysts_pick(
        result, visit.f0_hz, visit.f0_sigma_hz, "analyst" if visit.source else "table"
    )
