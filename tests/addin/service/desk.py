"""A planner's folder: a workbook, its feeds and a service file."""

import os
import shutil
import time

import openpyxl

from planbook.addin.files.making import make_workbook
from planbook.addin.files.source import read_source
from planbook.addin.service.history import History
from planbook.addin.service.jobs import RunMode
from planbook.addin.service.runner import Runner
from planbook.addin.service.service_file import read_service
from planbook.models.catalogue import find_model
from planbook.models.core.reading import as_frames
from tests.support import EXAMPLES

CSV_FEED = 'feeds.Demand = { csv = "export-17.csv" }'
HEADER = "Product,Hospital,Period,Demand\n"
# One cheap order for each period, so that it is solved at once.
SMALL = HEADER + "Product 1,Hospital 1,1,20\nProduct 2,Hospital 2,2,30\n"


KEYS = [(f"Product {p}", f"Hospital {h}", t) for p in (1, 2) for h in (1, 2) for t in (1, 2, 3)]
DAY = 86_400


def export(amounts):
    """The first rows of a demand of three periods."""
    lines = (",".join(map(str, (*key, amount))) for key, amount in zip(KEYS, amounts, strict=False))
    return HEADER + "".join(f"{line}\n" for line in lines)


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def said(run):
    return " ".join(problem.message for problem in run.problems)


class Desk:
    def __init__(self, folder):
        self.folder = folder
        self.workbook = folder / "orders.xlsx"
        self.feed = folder / "export-17.csv"
        self.service = folder / "service.toml"
        make_workbook(find_model("perishables"), self.workbook, example="scenario-1")
        self.feed.write_text(SMALL, encoding="utf-8")
        self.job(CSV_FEED)

    def job(self, *lines, workbook="orders.xlsx"):
        start = ["[[job]]", 'name = "orders"', f'workbook = "{workbook}"']
        if not any(line.startswith("settle") for line in lines):
            start.append("settle = 0.01")
        self.service.write_text("\n".join([*start, *lines]), encoding="utf-8")

    def write(self, text):
        self.feed.write_text(text, encoding="utf-8")

    def feed_scenario(self, number):
        shutil.copy(EXAMPLES / "perishables" / f"scenario-{number}" / "demand.csv", self.feed)

    def refresh(self, **mode):
        (run,) = Runner(read_service(self.service), RunMode(**mode)).run_all()
        return run

    def runs(self):
        """Why and with which status, oldest first."""
        history = History(self.service)
        history.prepare()
        return [(run.why, run.status) for run in reversed(history.runs())]

    def summary(self, cell):
        return openpyxl.load_workbook(self.workbook)["Summary"][cell].value

    def problems(self):
        """All the text of the sheet Problems."""
        rows = openpyxl.load_workbook(self.workbook)["Problems"].iter_rows(values_only=True)
        return " ".join(str(value) for row in rows for value in row if value)

    def table(self, name="Demand"):
        reading = read_source(self.workbook)
        assert reading.inputs, reading.problems
        rows = as_frames(reading.inputs)[name].to_numpy().tolist()
        return sorted(tuple(value if value == value else None for value in row) for row in rows)

    def edit(self, change):
        book = openpyxl.load_workbook(self.workbook)
        change(book)
        book.save(self.workbook)


def wait_for(condition, meanwhile=lambda: None, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "It never happened."
        meanwhile()
        time.sleep(0.03)
