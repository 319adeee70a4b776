import gzip
import io
import tarfile
import tempfile
import zipfile

import pytest

from mzone.core.errors import RecordError
from mzone.io.records import describe_file
from tests.io.records import builders
from tests.io.records.builders import assert_same_motion, counts, load, put

ROWS = counts()
FILES = builders.sac(ROWS) | {"notes/photo.jpg": b"\xff\xd8\xff"}


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(files):
    """A member given as text is a link to that path."""
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, member in files.items():
            item = tarfile.TarInfo(name)
            if isinstance(member, str):
                item.type, item.linkname, member = tarfile.SYMTYPE, member, b""
            item.size = len(member)
            archive.addfile(item, io.BytesIO(member))
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        zipped(FILES),
        tarred(FILES),
        zipped({"in": tarred(FILES)}),
        gzip.compress(builders.mseed(ROWS)["r"]),
    ],
    ids=["zip", "tar.gz", "nested", "gz"],
)
def test_an_archive_is_one_record(tmp_path, content):
    paths = put(tmp_path, {"a": content})
    record, [samples] = load(paths)
    assert_same_motion(samples, ROWS)
    assert record.flags == ()
    assert describe_file(paths[0]).components == "NEZ"


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_no_member_is_written_outside_the_temporary_folder(tmp_path, monkeypatch, pack):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    names = "../../up", str(tmp_path / "absolute"), "link/through"
    members = {"link": str(tmp_path)} | dict(zip(names, builders.sac(ROWS).values(), strict=True))
    paths = put(tmp_path, {"a": pack(members)})
    assert_same_motion(load(paths)[1][0], ROWS)
    assert sorted(tmp_path.rglob("*")) == [*paths, scratch]


@pytest.mark.parametrize(
    ("content", "limit", "value"),
    [
        (zipped(FILES), "max_archive_members", 3),
        (tarred(FILES), "max_archive_members", 3),
        (zipped(FILES), "max_archive_bytes", 30_000),
        (tarred(FILES), "max_archive_bytes", 30_000),
        (gzip.compress(builders.saf(ROWS)["r"]), "max_archive_bytes", 30_000),
    ],
    ids=range(5),
)
def test_a_limit_is_named_even_beside_a_good_record(tmp_path, content, limit, value):
    with pytest.raises(RecordError, match=f"limits.{limit}"):
        load(put(tmp_path, builders.mseed(ROWS) | {"a": content}), **{limit: value})


def test_a_cut_archive_says_so(tmp_path):
    with pytest.raises(RecordError, match=r"a\.zip: cannot be unpacked"):
        load(put(tmp_path, {"a.zip": zipped(FILES)[:-100]}))
