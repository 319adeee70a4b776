"""Small record files, written by ObsPy or laid out from the formats' descriptions."""

import io
import struct
import tempfile
from pathlib import Path

import numpy as np
import obspy
from pymseed import DataEncoding, MS3TraceList

from mzone.io.records import ReadOptions, open_record

# 2020-01-01T00:00:00Z
T0 = 1_577_836_800.0
OBSPY_IO = Path(obspy.__file__).parent / "io"


def counts(count=3000, seed=0):
    """Rows north, east and vertical."""
    return np.random.default_rng(seed).integers(-2000, 2000, (3, count), dtype=np.int32)


def trace(samples, channel, start_s=0.0, rate_hz=100.0, **stats):
    stats = {"station": "S1", "network": "XX", "sampling_rate": rate_hz, **stats}
    start = obspy.UTCDateTime(T0 + start_s)
    return obspy.Trace(np.array(samples), {"channel": channel, "starttime": start, **stats})


def traces(rows, channels=("HHN", "HHE", "HHZ"), **stats):
    return [trace(row, channel, **stats) for row, channel in zip(rows, channels, strict=True)]


def encoded(some_traces, format="MSEED", **keywords):
    """One trace at a time, so that each keeps its own sample type."""
    file = io.BytesIO()
    for one in some_traces:
        one.write(file, format, **({"reclen": 512} if format == "MSEED" else {}), **keywords)
    return file.getvalue()


def put(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def load(paths, **options):
    """The record, and the samples of each stretch."""
    with open_record(paths, ReadOptions(**options)) as record:
        return record, [stretch.read(0, stretch.count) for stretch in record.stretches]


def assert_same_motion(found, expected, gain=1.0):
    """Equal but for an offset on each row, which the reader may remove."""
    expected = np.asarray(expected, float)
    assert found.dtype == np.float32
    assert found.shape == expected.shape
    found = found / np.reshape(gain, (-1, 1))
    np.testing.assert_allclose(found - found[:, :1], expected - expected[:, :1], atol=0.01)


def lines(rows, separator=" ", end="\n"):
    return "".join(separator.join(map(str, values)) + end for values in zip(*rows, strict=True))


def mseed(rows):
    return {"r": encoded(traces(rows))}


def mseed3(rows):
    with MS3TraceList() as series:
        for letter, row in zip("NEZ", rows, strict=True):
            series.add_data(f"FDSN:XX_S1__H_H_{letter}", row, "i", 100.0, starttime_seconds=T0)
        blocks = series.generate(
            max_record_length=512, encoding=DataEncoding.STEIM2, format_version=3
        )
        return {"r": b"".join(blocks)}


def sac(rows, **keywords):
    return {f"r{n}": encoded([one], "SAC", **keywords) for n, one in enumerate(traces(rows))}


def saf(rows, **changes):
    header = {
        "SAMP_FREQ": 100,
        "NDAT": f"{len(rows[0]):010d}",
        "START_TIME": "2020 01 01 00 00 00.000",
        "STA_CODE": "S1",
        "CH0_ID": "V",
        "CH1_ID": "N",
        "CH2_ID": "E",
        "STA_X": "",
        **changes,
    }
    text = "SESAME ASCII data format (saf) v. 1    (this line must not be modified)\n"
    text += "".join(f"{key} = {value}\n" for key, value in header.items())
    return {"r": (text + "####-----\n" + lines(rows[[2, 0, 1]])).encode()}


def cityshark(rows):
    text = (
        "Original file name: 01010000.001\nChannel number: 3\nStarting date: 01.01.2020\n"
        f"Starting time: 00:00:00.000\nSample rate: 100 Hz\nSample number: {len(rows[0])}\n"
        "Conversion factor: 0.5\nGain: 2\nLatitude :  50 45.000 N\nLongitude:   4 30.000 W\n"
        "Altitude : 80 m\nMaximum amplitude: 2000 / 131072\n"
    )
    return {"r": (text + lines(rows[[2, 0, 1]], "\t").rstrip()).encode()}


def minishark(rows):
    text = f"#Sample rate (sps):\t100\n#Sample number:\t{len(rows[0])}\n#Gain:\t1\n#Conversion factor:\t1\n"
    return {"r": (text + lines(rows[[2, 0, 1]], "\t")).encode()}


def tromino(rows):
    minutes, seconds = divmod(len(rows[0]) // 100, 60)
    text = (
        "Site ID: \tTown, P7\r\n\r\n\rFull scale [mV]: \t179\r\nSampling rate: \t 100 Hz\r\n"
        f"Start recording: \t01/01/2020 09:00:00\r\nTrace length: \t0h{minutes:02}'{seconds:02}''\r\n"
        "Start recording: (UTC time synchronized to the first recording sample): \t00:00:00.000\r\n"
        "Latitude: \t28°15.0000 S\r\nLongitude: \t153°30.0000 E\r\n\r\n"
        "NS   EW   Z   Time_mar\r\n[mm/s] [mm/s] [mm/s] [count]\r\n\r\n"
    )
    return {"r": (text + lines([*rows, rows[0] * 0], end=" \r\n")).encode("cp1252")}


def peer(rows, labels=("360", "090", "UP")):
    return {
        f"r{n}": (
            f"PEER NGA STRONG MOTION DATABASE RECORD\nQuake, 1/17/1994, Some School, {label}\n"
            f"VELOCITY TIME SERIES IN UNITS OF CM/S\nNPTS= {len(row)}, DT=   .0100 SEC\n"
            + "".join(f"{value:15.7E}" + "\n" * (at % 5 == 4) for at, value in enumerate(row))
        ).encode()
        for n, (row, label) in enumerate(zip(rows, labels, strict=True))
    }


def knet(rows, directions=("N-S", "E-W", "U-D"), scales=(100, 100, 100)):
    files = {}
    for row, direction, scale in zip(rows, directions, scales, strict=True):
        header = {
            "Origin Time": "2020/01/01 09:00:00",
            **dict.fromkeys(("Lat.", "Long.", "Depth. (km)", "Mag."), "5"),
            "Station Code": "KYT001",
            "Station Lat.": "35.3",
            "Station Long.": "135.1",
            "Station Height(m)": "40",
            "Record Time": "2020/01/01 09:00:15",
            "Sampling Freq(Hz)": "100Hz",
            "Duration Time(s)": len(row) // 100,
            "Dir.": direction,
            "Scale Factor": f"{scale}(gal)/1",
            **dict.fromkeys(("Max. Acc. (gal)", "Last Correction", "Memo."), ""),
        }
        text = "".join(f"{label:18}{value}\n" for label, value in header.items())
        text += "".join(f"{value:8} " + "\n" * (at % 8 == 7) for at, value in enumerate(row))
        files[f"r{direction}"] = text.encode()
    return files


def columns(rows):
    return {"r": ("time,N,E,Z\n" + lines([np.arange(len(rows[0])) / 100, *rows], ",")).encode()}


def win(rows, seconds=None):
    content = b""
    for at, second in enumerate(seconds or range(len(rows[0]) // 100)):
        block = bytes.fromhex(f"2001010000{second:02}")
        for channel, row in enumerate(rows[:, 100 * at : 100 * at + 100]):
            block += (
                struct.pack(">HHi", channel, 0x2000 + 100, row[0])
                + np.diff(row).astype(">i2").tobytes()
            )
        content += struct.pack(">I", len(block) + 4) + block
    return {"r": content}


def seg2(rows, directions="YXZ", factors=(1, 1, 1)):
    def strings(*texts):
        return b"".join(struct.pack("<H", len(t) + 3) + t.encode() + b"\0" for t in texts) + b"\0\0"

    head = strings("ACQUISITION_DATE 01/01/2020", "ACQUISITION_TIME 00:00:00")
    pointers, body = [], b""
    for row, direction, factor in zip(rows, directions, factors, strict=True):
        named = [f"REGISTRATION_DIRECTION {direction}"] * (direction != " ")
        notes = strings("SAMPLE_INTERVAL 0.01", f"DESCALING_FACTOR {factor}", *named)
        pointers.append(44 + len(head) + len(body))
        body += struct.pack("<HHIIB19x", 0x4422, 32 + len(notes), 4 * len(row), len(row), 2)
        body += notes + row.astype("<i4").tobytes()
    start = struct.pack("<HHHHB2sB2s18x3I", 0x3A55, 1, 12, 3, 1, b"", 1, b"\n", *pointers)
    return {"r": start + head + body}


def gse2(rows):
    with tempfile.TemporaryDirectory() as folder:
        obspy.Stream(traces(rows)).write(f"{folder}/r", "GSE2")
        return {"r": Path(folder, "r").read_bytes()}


def gcf(rows):
    content = b""
    for letter, row in zip("NEZ", rows, strict=True):
        for second, part in enumerate(row.reshape(-1, 100)):
            # 2020-01-01 is day 11002 of GCF's calendar, which starts on 1989-11-17.
            ids = int("SYS1", 36), int(f"STA1{letter}2", 36), 11002 << 17 | second
            block = struct.pack(">IIIBBBBi", *ids, 0, 100, 1, 100, part[0])
            block += np.diff(part, prepend=part[0]).astype(">i4").tobytes() + struct.pack(
                ">i", part[-1]
            )
            content += block.ljust(1024, b"\0")
    return {"r": content}


def station_xml(channels):
    """``channels`` maps a code to its azimuth, dip and sensitivity."""
    body = "".join(
        f'<Channel code="{code}" locationCode="" startDate="2019-01-01T00:00:00Z">'
        f"<Azimuth>{azimuth}</Azimuth><Dip>{dip}</Dip><Response><InstrumentSensitivity>"
        f"<Value>{sensitivity}</Value></InstrumentSensitivity></Response></Channel>"
        for code, (azimuth, dip, sensitivity) in channels.items()
    )
    return (
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"><Network code="XX">'
        f'<Station code="S1">{body}</Station></Network></FDSNStationXML>'
    )
