"""Files that are too large, damaged, or no tables at all."""

import gzip
import io
import tracemalloc
import zipfile

import pytest
from openpyxl import Workbook

from engine.core.errors import InputError
from engine.spec.inputs import ReadOptions
from sources import decoding
from sources.cells import delimited, melting
from sources.files import read_file
from tests.sources.reading import TIDY, read, refusal, workbook

TABLE = (TIDY + "births,Évora,2018,total,total,,5\n").encode()


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, raw in members.items():
            archive.writestr(name, raw)
    return file.getvalue()


@pytest.mark.parametrize(
    "raw",
    [zipped(a=TABLE), TABLE.decode().encode("utf-16-be"), b"sep=|\n" + TABLE.replace(b",", b"|")],
    ids=["zip", "UTF-16 without a mark", "Excel's sep line"],
)
def test_a_table_is_found_however_it_is_wrapped(raw):
    assert read(raw) == {"births Évora 2018 total total": 5}


def test_another_encoding_can_be_named():
    raw = (TIDY + "births,Łódź,2018,total,total,,5\n").encode("cp1250")
    assert list(read(raw, encoding="cp1250")) == ["births Łódź 2018 total total"]


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (gzip.compress(TABLE)[:-9], "damaged or cut short"),
        (workbook(S=[["a"]])[:900], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a workbook"),
        (b"PAR1" + bytes(50), "Parquet file cannot be read"),
        (zipped(a=TABLE, b=TABLE), "holds a, b"),
        (b"%PDF-1.7", "a PDF document"),
        (bytes(range(256)), "not readable text"),
        (b"<!DOCTYPE html><title>Down</title><script>x()</script>Try later", '"Down Try later"'),
        (b"<S:Fault><faultstring>TOO_BIG</faultstring></S:Fault>", "XML.*TOO_BIG"),
        (b'{"error": [{"status": 404}]}', "error message.*404"),
        (b'[{"Dados": ', "JSON is damaged"),
        (b"Dear colleague,\nthe figures follow next week.\n", "no table of figures"),
        (TABLE + "births,Évora,2019,total,total,,5\n".encode("cp1252"), "line 3: a letter"),
        (b"product,year,price\nsoap,2018,3\n", "does not say what its figures count"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_what_is_not_a_readable_table_is_refused_as_what_it_is(raw, message):
    with pytest.raises(InputError, match=message):
        read(raw)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "vast.csv").open("wb") as file:
        file.truncate(decoding.MOST_BYTES + 1)
    with pytest.raises(InputError, match="more than 1,000,000,000 bytes"):
        read_file(tmp_path / "vast.csv", ReadOptions())


@pytest.mark.parametrize(
    ("module", "limit", "raw", "what"),
    [
        (decoding, "MOST_UNPACKED_BYTES", gzip.compress(TABLE), "bytes once unpacked"),
        (decoding, "MOST_UNPACKED_BYTES", zipped(a=TABLE), "bytes once unpacked"),
        (delimited, "MOST_CELLS", TABLE, "cells"),
        (melting, "MOST_FIGURES", b"area,2017,2018\nA,1,2\nB,3,4\n", "figures"),
    ],
    ids=["gzip", "zip", "cells", "figures"],
)
def test_each_limit_is_enforced(monkeypatch, module, limit, raw, what):
    monkeypatch.setattr(module, limit, 3)
    assert f"more than 3 {what}" in refusal(raw)


@pytest.mark.parametrize(
    ("left", "stage"), [(10, "opening it"), (70, "reading its 6 cells"), (200, "its 4 figures")]
)
def test_a_file_too_large_for_the_memory_is_refused_at_each_stage(
    monkeypatch, tmp_path, left, stage
):
    monkeypatch.setattr("engine.core.machine._memory_left", lambda: [(left, "the box")])
    (tmp_path / "a.csv").write_bytes(b"area,2017,2018\nA,1,2\nB,3,4\n")
    with pytest.raises(InputError, match=f"a.csv: .*{stage} would take.*Split it"):
        read_file(tmp_path / "a.csv", ReadOptions())


def test_the_memory_is_not_measured_again_for_each_cell_of_a_workbook(monkeypatch):
    asked = []
    monkeypatch.setattr(decoding, "require_room", lambda job, *_: asked.append(job))
    rows = [["births", f"A{at}", 2018, 5] for at in range(100)]
    assert len(read(workbook(S=[["measure", "area", "year", "value"], *rows]))) == 100
    assert 0 < len(asked) < 10


def test_one_far_cell_does_not_claim_the_memory_of_a_whole_sheet():
    book, file = Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "area", 1
    book.save(file)
    assert "cells in a sheet" in refusal(file.getvalue())


def test_a_missing_file_is_answered_with_the_nearest_name(tmp_path):
    (tmp_path / "births.csv").write_bytes(TABLE)
    with pytest.raises(InputError, match=r'Did you mean "births\.csv"'):
        read_file(tmp_path / "birth.csv", ReadOptions())


@pytest.mark.parametrize("packed", [bytes, gzip.compress, lambda raw: zipped(a=raw)])
def test_zeros_are_refused_from_their_first_bytes(tmp_path, packed):
    (tmp_path / "zeros").write_bytes(packed(bytes(20_000_000)))
    tracemalloc.start()
    with pytest.raises(InputError, match="zero bytes"):
        read_file(tmp_path / "zeros", ReadOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000
