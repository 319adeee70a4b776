from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mzone.campaign.stations import STATION_COLUMNS
from mzone.core.errors import InputError, Problems
from mzone.io.tables import TableOptions, read_table
from mzone.io.tables.numbers import parse_degrees, parse_number
from mzone.io.tables.write import csv_text
from tests.support import damaged

NAMES = st.text("=+-@'\",;<>/\\. 019aZé高", min_size=1, max_size=8).filter(lambda s: s == s.strip())


def read(path):
    problems = Problems()
    return read_table(path, STATION_COLUMNS, TableOptions(), problems), problems


@given(st.lists(st.tuples(NAMES, st.floats(-1e7, 1e7)), min_size=1, max_size=5))
def test_what_we_write_reads_back(tmp_path_factory, rows):
    names, values = zip(*rows, strict=True)
    path = tmp_path_factory.getbasetemp() / "round.csv"
    path.write_text(csv_text({"station": names, "x": values, "y": values}), encoding="utf-8")
    table, problems = read(path)
    assert not list(problems)
    assert [row.text("station") for row in table.rows] == list(names)
    assert [row.number("x") for row in table.rows] == pytest.approx(values, rel=1e-11)


@given(st.floats(-1e9, 1e9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_round_trip_in_every_locale(value, marks):
    text = f"{value:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, set(), {})[0] == round(value, 2)


@given(st.integers(0, 89), st.integers(0, 59), st.integers(0, 599), st.sampled_from("NS"))
def test_sexagesimal_degrees_round_trip(degrees, minutes, tenths, side):
    value = (degrees + minutes / 60 + tenths / 36000) * (1 if side == "N" else -1)
    assert parse_degrees(f"{degrees}°{minutes}'{tenths / 10}\"{side}", "NS") == pytest.approx(value)


@pytest.fixture(scope="module", params=["csv", "xlsx", "geojson"])
def sample(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / f"table.{request.param}"
    if request.param == "xlsx":
        book = openpyxl.Workbook()
        for row in (["station", "f0"], ["A", 1.5]):
            book.active.append(row)
        book.save(path)
    elif request.param == "csv":
        path.write_text(
            'station,lon,lat,f0,start\n"A",135.1,33°30\'N,1.5,2024-01-01 10:00\nB,135,33,flat,\n'
        )
    else:
        path.write_text(
            '{"type":"Feature","properties":{"station":"A"},"geometry":{"type":"Point","coordinates":[1,2]}}'
        )
    return path, path.read_bytes()


@given(st.data())
def test_a_damaged_table_gives_rows_or_our_error(sample, data):
    path, whole = sample
    path.write_bytes(data.draw(damaged(whole)))
    with suppress(InputError):
        table, _ = read(path)
        assert all(row.where.startswith(path.name) for row in table.rows)
