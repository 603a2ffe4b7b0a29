"""Files that are not workbooks, and those beyond the limits."""

import subprocess
import sys
import zipfile

import pytest

from planbook.addin.files.source import read_source
from tests.sources import assert_error, book_of, clean_rows, edit_parts, save_folder, saved
from tests.workbooks import parts_of, write_parts

OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(5000)
FIRST_SHEET = "xl/worksheets/sheet1.xml"

# Where a process's memory cannot be capped, the refusals are still tested.
CAPPED_CHECK = """
import os, sys
if sys.platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from planbook.addin.cli import main
sys.exit(main(["check", sys.argv[1], "--json"]))
"""


@pytest.fixture
def path(tmp_path):
    return saved(book_of(clean_rows()), tmp_path)


def assert_refused_under_cap(source, words):
    command = [sys.executable, "-P", "-c", CAPPED_CHECK, str(source)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=False)
    assert (done.returncode, words in done.stdout) == (2, True), done.stdout + done.stderr


def inflate(path, piece, times):
    """Put a piece many times into the first sheet, without ever holding it all."""
    parts = parts_of(path)
    start, end = parts.pop(FIRST_SHEET).split(b"</sheetData>")
    write_parts(path, parts)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(FIRST_SHEET, "w") as part,
    ):
        part.write(start)
        for _ in range(times):
            part.write(piece)
        part.write(b"</sheetData>" + end)
    return path


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (OLE, "(.xls)"),
        (OLE + "EncryptedPackage".encode("utf-16-le"), "is encrypted. Open"),
        (b"<!DOCTYPE html><html><table><tr><td>1", "an HTML page"),
        ("<html><body>".encode("utf-16"), "an HTML page"),
        (b"Product,Price\n", "a text file"),
        (b"", "empty"),
        ({"xl/workbook.bin": b"\0"}, "(.xlsb)"),
        ({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": "<a/>"}, "(.ods)"),
        ({"demand.csv": ""}, "no workbook"),
    ],
    ids=range(9),
)
def test_another_kind_of_file_is_named_with_how_to_save_it(path, content, words):
    write_parts(path, content) if isinstance(content, dict) else path.write_bytes(content)
    assert_error(read_source(path), "", words, "book.xlsx")
    assert ".xlsx" in read_source(path).problems[0].message.replace("book.xlsx", "")


def test_a_truncated_workbook_is_named_as_one(path):
    path.write_bytes(path.read_bytes()[:-200])
    assert_error(read_source(path), "", "truncated")


def test_a_zip_that_expands_past_the_limit_is_refused_even_if_it_understates_its_size(path):
    assert_refused_under_cap(inflate(path, b" " * (1 << 20), 1100), "the limit is 1 GB")
    with zipfile.ZipFile(path) as archive:
        size = archive.getinfo(FIRST_SHEET).file_size
    path.write_bytes(path.read_bytes().replace(size.to_bytes(4, "little"), (9000).to_bytes(4, "little")))
    assert_refused_under_cap(path, "damaged")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_refused(path, encoding):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    prolog = f'<!DOCTYPE worksheet [<!ENTITY e0 "ha">{entities}]>'

    def edit(name, text):
        return (prolog + text.replace("Product 1", "&e10;")).encode(encoding) if name == FIRST_SHEET else text

    assert_refused_under_cap(edit_parts(path, edit), "XML entities")


def test_a_date_typed_as_a_period_number_is_refused(tmp_path):
    tables = clean_rows()
    tables["Demand"][1][2] = 20261221.0
    assert_refused_under_cap(save_folder(tmp_path, tables), "2,000 periods")


def test_more_than_ten_million_cells_are_refused_in_a_workbook(path):
    assert_refused_under_cap(
        inflate(path, b"<row>" + b"<c><v>1</v></c>" * 10_000 + b"</row>", 1001), "10,000,000"
    )


def test_more_than_ten_million_cells_are_refused_in_a_csv_file(tmp_path):
    with (save_folder(tmp_path, clean_rows()) / "demand.csv").open("ab") as file:
        file.write(b"a,b,1,2\n" * 2_600_000)
    assert_refused_under_cap(tmp_path, "10,000,000")
