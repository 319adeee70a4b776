"""Simulated surveys written as the files that a field crew would bring."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mzone.core.arrays import Floats
from mzone.io.files import replacing, write_text
from mzone.io.mseed_writer import write_mseed
from mzone.io.tables.write import csv_text
from mzone.pipeline.progress import Progress
from mzone.synthetic.city import City
from mzone.synthetic.plain import CRS, RATE_HZ

FIRST_LINE = "# Simulated by mzone. None of these data are real."


def write_survey(
    folder: Path,
    name: str,
    stations: Mapping[str, Sequence[Any]],
    boreholes: Mapping[str, Any],
    samples: Callable[[int], Floats],
    progress: Progress,
) -> None:
    """Write the campaign, its two tables and each station's record. Files that exist are kept."""
    records = [f"records/{station}.mseed" for station in stations["station"]]
    texts = {
        "campaign.toml": f'{FIRST_LINE}\nname = "{name}"\ncrs = "{CRS}"\n'
        'stations = "stations.csv"\nboreholes = "boreholes.csv"\n',
        "stations.csv": csv_text({**stations, "record": records}),
        "boreholes.csv": csv_text(boreholes),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for file, text in texts.items():
        if not (folder / file).exists():
            write_text(folder / file, text)
    (folder / "records").mkdir(exist_ok=True)
    with progress.stage("Simulating records", len(records)) as advance:
        for index, record in enumerate(records):
            if not (folder / record).exists():
                with replacing(folder / record) as temporary:
                    write_mseed(temporary, samples(index), RATE_HZ)
            advance(1)


def place_columns(title: str, places: Sequence[Any]) -> dict[str, Sequence[Any]]:
    return {
        title: [p.name for p in places],
        "x": [p.x_m for p in places],
        "y": [p.y_m for p in places],
    }


def write_city(folder: Path, city: City, duration_s: float = 900.0) -> None:
    def samples(index: int) -> Floats:
        return city.stations[index].samples(duration_s)

    write_survey(
        folder,
        "Simulated city",
        place_columns("station", city.stations),
        city.boreholes,
        samples,
        Progress(),
    )
