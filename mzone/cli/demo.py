"""``mzone demo``."""

from pathlib import Path
from typing import Annotated

import typer

from mzone.cli.options import Overrides, Workers
from mzone.cli.run import run


def demo(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")] = Path("mzone-demo"),
    workers: Workers = None,
    overrides: Overrides = None,
) -> None:
    """Simulate a survey of 125 stations and nine boreholes, and map it."""
    from mzone.cli.console import ConsoleProgress, say
    from mzone.io.results import open_results
    from mzone.pipeline.demo import score_demo, write_demo
    from mzone.report.maps import draw_depth_map

    say(f"Simulating a plain with a buried valley in {folder}. These data are simulated, not real.")
    write_demo(folder, ConsoleProgress())
    run(str(folder), workers=workers, overrides=overrides)
    if score := score_demo(folder / "results"):
        with open_results(folder / "results") as tree:
            draw_depth_map(tree, folder / "depth.png")
        say(
            f"Picture: {folder.absolute() / 'depth.png'}\n"
            f"Against the simulated truth (mean depth {score.mean_depth_m:.0f} m): RMS error "
            f"{score.station_rmse_m:.1f} m at the stations and {score.map_rmse_m:.1f} m over the map; "
            f"the 5-95% band holds the truth in {score.band_coverage:.0%} of cells."
        )
