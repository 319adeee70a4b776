"""From a table's visits to jobs, and from their results to a verdict for each station."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import isfinite

from mzone.campaign import Campaign
from mzone.campaign.stations import Visit
from mzone.hv.result import HvResult
from mzone.hv.verdict import with_analysts_pick
from mzone.pipeline.picks import survey_verdicts
from mzone.pipeline.record import Job, Measured


def judge_stations(
    campaign: Campaign, measured: Mapping[int, Measured]
) -> tuple[list[HvResult], list[str]]:
    """One result for each station, in the table's order, and warnings."""
    visits = [(station.name, visit) for station in campaign.stations for visit in station.visits]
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
