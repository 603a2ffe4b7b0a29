"""The examples as rows that a test can spoil, and the files that they are saved as."""

import csv
import io
import pickle
from functools import cache

import openpyxl
from openpyxl.worksheet.table import Table as ExcelTable

from planbook.addin.files.source import read_source
from planbook.models.catalogue import find_model
from planbook.models.core.reading import RawSheet, as_frames
from planbook.models.read import read_sheets
from planbook.templates.catalogue import find_example
from tests.support import EXAMPLES, solved_plan
from tests.workbooks import parts_of, write_parts

CLEAN = 14_400


def clean_rows():
    """The first perishables example: each table's rows, header first, with numbers as floats."""
    tables = {}
    for path in sorted((EXAMPLES / "perishables" / "scenario-1").glob("*.csv")):
        rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        tables[path.stem.capitalize()] = [[float(x) if x[0].isdigit() else x for x in row] for row in rows]
    return tables


@cache
def _example_inputs(model, example):
    return read_source(find_example(find_model(model), example).folder).inputs


def example_rows(model, example=None):
    """The same for any model's example, with None for an empty cell."""
    frames = as_frames(_example_inputs(model, example))
    return {
        name: [list(frame), *frame.astype(object).where(frame.notna(), None).values.tolist()]
        for name, frame in frames.items()
    }


def with_heading(tables, table, old, new):
    tables[table][0] = [new if heading == old else heading for heading in tables[table][0]]
    return tables


def renamed(tables, old, new, only=None):
    for name in only or tables:
        tables[name] = [[new if value == old else value for value in row] for row in tables[name]]
    return tables


def as_matrix(rows, across=-2):
    """A long table with one of its keys turned across the header."""
    across %= len(rows[0])
    headings = list(dict.fromkeys(row[across] for row in rows[1:]))
    lines = {}
    for row in rows[1:]:
        lines.setdefault((*row[:across], *row[across + 1 : -1]), {})[row[across]] = row[-1]
    header = [*rows[0][:across], *rows[0][across + 1 : -1], *headings]
    return [header, *([*key, *map(line.get, headings)] for key, line in lines.items())]


def read_rows(tables, model=None):
    return read_sheets([RawSheet.from_rows(name, rows) for name, rows in tables.items()], model)


def csv_text(rows, delimiter=",", ending="\n", mark="."):
    def field(value):
        return repr(value).removesuffix(".0").replace(".", mark) if isinstance(value, float) else value

    text = io.StringIO(newline="")
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(map(field, row) for row in rows)
    return text.getvalue()


def save_folder(folder, tables, encoding="utf-8", start="", **dialect):
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        path = folder / f"{name.lower().replace(' ', '_')}.csv"
        path.write_bytes((start + csv_text(rows, **dialect)).encode(encoding))
    return folder


def book_of(tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def add_table(sheet, name, reference, **details):
    sheet.add_table(ExcelTable(displayName=name, ref=reference, **details))


def saved(book, folder):
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def read_book(book, folder):
    return read_source(saved(book, folder))


def edit_parts(path, edit):
    """Rewrite each part of a workbook as `edit(name, text)`."""
    parts = {name: edit(name, content.decode("utf-8")) for name, content in parts_of(path).items()}
    write_parts(path, parts)
    return path


def swap_xml(path, old, new):
    assert any(old.encode("utf-8") in content for content in parts_of(path).values())
    return edit_parts(path, lambda _, text: text.replace(old, new))


@cache
def _objective(pickled):
    return solved_plan(pickle.loads(pickled)).objective


def _amounts(inputs):
    """The numbers of every table, which a change of names or of order leaves alone."""
    tables = {
        name: sorted(frame.select_dtypes("number").fillna(-1).values.tolist())
        for name, frame in inputs.tables.items()
    }
    return tables, inputs.settings


def assert_clean(reading, warnings=()):
    """The example's own numbers and its objective, with warnings in just these places."""
    assert [(one.severity, f"{one.sheet}!{one.cell}") for one in reading.problems] == [
        ("warning", place) for place in warnings
    ], reading.problems
    inputs = reading.inputs
    expected = _amounts(read_rows(clean_rows()).inputs)
    found = _amounts(inputs)
    assert ({**found[0], "Periods": []}, found[1]) == expected
    bare = type(inputs)(inputs.model, inputs.settings, inputs.tables, inputs.periods)
    assert round(_objective(pickle.dumps(bare)), 4) == CLEAN


def assert_same(reading, tables):
    """It has the inputs that these tables give, in any order of rows."""

    def contents(inputs):
        return {name: sorted(map(str, frame.values.tolist())) for name, frame in as_frames(inputs).items()}

    assert reading.inputs, reading.problems
    assert contents(reading.inputs) == contents(read_rows(tables).inputs)


def assert_warning(reading, place, *words):
    """Exactly one problem: a warning in this place, with these words in it."""
    assert [problem.severity for problem in reading.problems] == ["warning"], reading.problems
    shown = str(reading.problems[0])
    assert shown.startswith(f"{place}: ") and all(word in shown for word in words), shown


def assert_error(reading, place, *words):
    """Exactly one error, in this place and with these words in it."""
    errors = [str(problem) for problem in reading.problems if problem.severity == "error"]
    assert reading.inputs is None
    assert len(errors) == 1, errors
    assert errors[0].startswith(f"{place}: " if place else "")
    assert all(word in errors[0] for word in words), errors[0]
