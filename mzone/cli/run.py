"""``mzone run``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mzone.cli.options import CampaignArgument, Overrides, Workers


def run(
    campaign: CampaignArgument,
    out: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Where results go (results/ beside the campaign file)."),
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 if a station fails.")
    ] = False,
    overrides: Overrides = None,
) -> None:
    """Turn a campaign's records and boreholes into depth maps."""
    from mzone.campaign import load_campaign
    from mzone.cli.console import ConsoleProgress, say
    from mzone.pipeline.run import results_folder, run_campaign

    loaded = load_campaign(campaign, overrides or ())
    manifest = run_campaign(
        loaded, out, workers=workers, scheduler=scheduler, progress=ConsoleProgress()
    )
    say(_summary(manifest, results_folder(loaded, out)))
    if strict and manifest["failures"]:
        raise typer.Exit(3)


def _summary(manifest: dict[str, Any], out: Path) -> str:
    counts = manifest["counts"]
    verdicts = ("peak", "flat", "unclear", "excluded", "failed")
    lines = [
        f"\n{manifest['name']}: {counts['stations']} stations ("
        + ", ".join(f"{counts[status]} {status}" for status in verdicts if counts[status])
        + f"), {counts['control_points']} control points"
    ]
    lines += [f"  {each['station']} failed: {each['message']}" for each in manifest["failures"]]
    for relation in manifest["relations"]:
        zone = f" in zone {relation['zone']}" if relation["zone"] else ""
        lines.append(f"Relation{zone}: {relation['formula']}")
    checks = manifest["validation"]
    for title, errors in (
        ("each left out in turn", checks["map"]),
        ("kept for validation", checks["held_out"]["map"]),
    ):
        if errors:
            lines.append(
                f"Map against {errors['count']} control points, {title}: RMS error {errors['rmse_m']:.1f} m, "
                f"median {errors['median_error']:.0%}, {errors['coverage']:.0%} within the 5-95% band"
            )
    if manifest["no_depth_map"]:
        lines.append(f"There is no depth map: {manifest['no_depth_map']}")
    places = {
        "Depth map": "maps/depth.tif",
        "Period map": "maps/period.tif",
        "Stations": "stations.csv",
    }
    lines += [
        f"{title}: {out / name}" for title, name in places.items() if name in manifest["files"]
    ]
    return "\n".join(lines)
