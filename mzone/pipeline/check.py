"""``mzone check``: every problem of a campaign, found without a cluster."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from os import PathLike

from dask.system import CPU_COUNT

from mzone.campaign import Campaign
from mzone.campaign.load import inspect_campaign
from mzone.campaign.stations import Visit
from mzone.core.errors import InputError, Problems
from mzone.pipeline.extent import plan_extent
from mzone.pipeline.progress import Progress
from mzone.pipeline.quake_records import measure_events
from mzone.pipeline.record import Measured, measure_safely
from mzone.pipeline.stations import twin_warnings, visit_job


def check_campaign(
    location: str | PathLike[str], overrides: Sequence[str], progress: Progress
) -> tuple[Campaign | None, Problems]:
    problems = Problems()
    campaign = inspect_campaign(location, overrides, problems)
    if campaign is None:
        return None, problems
    if not problems.messages("error"):
        try:
            plan_extent(campaign)
        except InputError as error:
            problems.error(str(error))
        sites = campaign.arrays or campaign.earthquakes
        if not (campaign.control_points or sites or campaign.profile) and isinstance(
            campaign.settings.calibration.chosen_relation(), str
        ):
            problems.warning(
                "There will be no depth map. For one, add a boreholes table or name a relation under "
                "[calibration]."
            )
    _check_files(campaign, problems, progress)
    for site in campaign.earthquakes:
        found = measure_events(
            site.rows, campaign.settings.quake.for_science(), campaign.settings.seed
        )
        for note in found.notes:
            problems.warning(f"Earthquake site {site.name}: {note}")
    return campaign, problems


def _check_files(campaign: Campaign, problems: Problems, progress: Progress) -> None:
    """Decoding is most of the cost of a curve, so the surest check is the run's own first step."""
    visits = [(s.name, visit) for s in campaign.stations for visit in s.visits if visit.files]

    def measure(entry: tuple[str, Visit]) -> Measured:
        return measure_safely(visit_job(entry[1], campaign))

    fingerprints = []
    with (
        progress.stage("Reading records", len(visits)) as advance,
        ThreadPoolExecutor(CPU_COUNT) as pool,
    ):
        for (name, visit), measured in zip(visits, pool.map(measure, visits), strict=True):
            who = f"{visit.where}: station {name}"
            if measured.result.status == "failed":
                problems.station(f"{who}: {measured.result.message}")
            elif damage := {"truncated", "corrupt_blocks"}.intersection(measured.result.flags):
                problems.warning(
                    f"{who}: {visit.source} is damaged ({', '.join(sorted(damage))}). The good part is "
                    "used; copy it again from the logger if you can."
                )
            if "several_sessions" in measured.result.flags:
                problems.warning(
                    f"{who}: {visit.source} holds sessions that are far apart in time. If they are of "
                    "different places, give each its own row."
                )
            fingerprints.append((name, measured.fingerprint))
            advance(1)
    for warning in twin_warnings(fingerprints):
        problems.warning(warning)
