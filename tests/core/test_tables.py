import io
import zipfile
from datetime import date

import openpyxl
import pytest

from core.errors import Refusal
from core.numbers import parse_amount
from core.tables import sheets
from core.tables.reader import Table
from core.tables.workbook import write_workbook
from core.tables.writer import Figure, write_csv

CLEAN = "name,start_date\r\nJosé Muñoz,2026-03-29\r\n"


def read(content):
    table = Table("file", content, required=["name", "start_date"])
    rows = [(row.text("name"), row.text("start_date")) for row in table]
    table.refuse_bad_rows()
    return rows


def workbook(*tables):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for rows in tables:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", separator).encode() for separator in (";", "\t", "|", ", ")),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
        CLEAN.replace("\r\n", "\r").encode(),
        CLEAN.replace("name,start_date", " NAME ,Start Date,,").encode(),
        ("Accounts, March; all routes\n\n" + CLEAN + "\n,\n").encode(),
        CLEAN.replace("é", "e\u0301").encode(),
        workbook([["Read me"]], [["Accounts"], [], ["Name", "Start date"], ["José Muñoz", date(2026, 3, 29)]]),
    ],
    ids=range(16),
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert read(content) == [("José Muñoz", "2026-03-29")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no header row"),
        (b"name,date\nA,B\n", "line 1: the header has no column named start_date"),
        (b"name,start_date,Name\n", "the column name is there twice"),
        (b'name,start_date\nA,B\n"C,D\nE,F\n', "line 3: a quotation mark"),
        (b"name,start_date\nSmith, Ann,2026-01-01\n", "line 2: the row has more cells"),
        (b"name,start_date\n" + b"x" * 3000 + b",B\n", "line 2: a cell is longer"),
        (CLEAN.encode("cp850"), "line 2: .* unknown encoding"),
        (CLEAN.encode("mac_roman"), "line 2: .* unknown encoding"),
        ("name,start_date\nОбразец,B\n".encode("cp1251"), "line 2: .* unknown encoding"),
        (b"%PDF-1.4\0\xff\0 binary file with more text than zeros", "not a text file"),
        (b"PK\x03\x04 cut short", "can't be opened"),
        (workbook([["name", "start_date"]], [["name", "start_date"]]), "each hold such a table"),
    ],
    ids=range(12),
)
def test_a_table_that_cannot_be_read_is_refused_with_its_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


def test_a_zip_bomb_is_refused_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_UNZIPPED_BYTES", 2**20)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b"0" * 2**21)
    with pytest.raises(Refusal, match="unpacks to more than"):
        read(out.getvalue())


def test_a_sheet_with_a_cell_in_its_far_corner_is_refused_before_it_is_laid_out():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "name", "x"
    book.save(out)
    with pytest.raises(Refusal, match="far outside"):
        read(out.getvalue())


def test_a_workbooks_numbers_lose_their_binary_noise():
    assert read(workbook([["name", "start_date"], [0.1 + 0.2, 42.0]])) == [("0.3", "42")]


def test_a_point_in_a_semicolon_file_may_mark_thousands_and_is_refused():
    (row,) = Table("file", b"meter;reading\nM1;12.500\n", required=["meter", "reading"])
    assert row.get("reading", parse_amount) is None
    assert "thousands or decimals" in row.problems[0].cause


def test_a_misspelt_column_is_refused_and_an_unrelated_one_is_named():
    with pytest.raises(Refusal, match="Did you mean multiplier"):
        Table("file", b"meter,multipler\n", required=["meter"]).unknown_columns(["meter", "multiplier"])
    assert Table("file", b"meter,color\n", required=["meter"]).unknown_columns(["meter", "multiplier"]) == ["color"]


def test_text_that_looks_like_a_formula_is_written_as_text_and_reads_back():
    out, rows = io.StringIO(), [("=1+1", "-51.55"), ("@SUM(A1)", "+1 912")]
    write_csv(out, ["name", "start_date"], rows)
    assert out.getvalue().split("\r\n")[1:3] == ["'=1+1,-51.55", "'@SUM(A1),'+1 912"]
    assert read(out.getvalue().encode()) == rows


def test_a_workbook_keeps_leading_zeros_and_holds_no_formula():
    out = io.BytesIO()
    write_workbook(out, ["account", "name", "balance"], [["0042", "=1+1", Figure("-51.55")]])
    cells = openpyxl.load_workbook(out).active[2]
    assert [(cell.value, cell.data_type) for cell in cells] == [("0042", "s"), ("=1+1", "s"), (-51.55, "n")]
