"""Keeping a run that has lost many of its stations from replacing a good map."""

from collections.abc import Sequence
from contextlib import suppress

import zarr

from mzone.campaign import Campaign
from mzone.core.errors import RunError
from mzone.hv.result import HvResult
from mzone.io import storage
from mzone.io.results import STORE
from mzone.io.storage import Location

_MOST_SHOWN = 10


def check_outage(
    campaign: Campaign, results: Sequence[HvResult], last_run: Location | None
) -> list[str]:
    """Raise if too many stations failed. Returns warnings."""
    now = {s.name: r for s, r in zip(campaign.stations, results, strict=True) if s.visits}
    failures = {name: result.message for name, result in now.items() if result.status == "failed"}
    if len(failures) == len(now):
        raise RunError(f"Every station failed, so nothing was published.{_listed(failures)}")
    before = _good_stations(last_run) if last_run else set()
    good, allowed = before & now.keys(), campaign.settings.output.max_failed_fraction
    lost = {name: message for name, message in failures.items() if name in good}
    # One station is no outage, however small the survey.
    if len(lost) > max(allowed * len(good), 1 if allowed else 0):
        raise RunError(
            f"{len(lost)} of the {len(good)} stations that were good in the last run have failed, so "
            "nothing was published and the last map stays. Mend the cause, set use to no on them, or "
            f"raise output.max_failed_fraction from {allowed:g}.{_listed(lost)}"
        )
    gone = before - {station.name for station in campaign.stations}
    if len(gone) > max(allowed * len(before), 1):
        return [
            f"{len(gone)} of the last run's {len(before)} good stations have left the stations table."
        ]
    return []


def _good_stations(run: Location) -> set[str]:
    # A run whose store is gone or damaged leaves nothing to compare with.
    with (
        storage.zarr_store(run / STORE) as store,
        suppress(FileNotFoundError, ValueError, RuntimeError),
    ):
        names, statuses = (
            zarr.open_array(store, path=f"stations/{name}", mode="r")[:].tolist()  # type: ignore[union-attr]
            for name in ("station", "status")
        )
        return {n for n, s in zip(names, statuses, strict=True) if s in ("peak", "flat", "unclear")}
    return set()


def _listed(failures: dict[str, str]) -> str:
    lines = [f"{name}: {message}" for name, message in list(failures.items())[:_MOST_SHOWN]]
    if len(failures) > _MOST_SHOWN:
        lines.append(f"and {len(failures) - _MOST_SHOWN} more")
    return "".join(f"\n  {line}" for line in lines)
