"""Every reader on workbooks that openpyxl and XlsxWriter have written, and LibreOffice has saved."""

import datetime
import json
import os
import subprocess
import unicodedata
from dataclasses import dataclass, field

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

BINARY = os.path.abspath(os.environ["SIMEVAL_BINARY"])
MONDAY = datetime.datetime(2024, 2, 5)

PLANT = {
    "StageMachineMap": [["Unit", "Stage"], ["Rührer", "Mixing"], ["Dryer", "Drying"]],
    "ProcessTimes": [["Product", "Rührer", "Dryer"], ["Müsli", 1.5, 1.5], ["Malt", 26.25, 2.0]],
    "Orders": [["Order", "Product", "Due"], ["A", "Müsli", 4.5], ["B", "Malt", 4.5]],
}
# Each reader's command, its tables, and the table to disguise. Hours and prices are floats.
READERS = {
    "flowshop": (
        "describe flowshop:{} --option unit=h",
        {"Plan": [["Job", "Säge", "Mill"], ["Tür", 1.5, 1.5], ["Shelf", 26.25, 2.0]]},
        "Plan",
    ),
    "plant": ("describe plant:{}", PLANT, "ProcessTimes"),
    "orders": ("describe plant:{}", PLANT, "Orders"),
    "formulation": (
        "describe formulation:{}",
        {
            "Lines": [["Line", "Stage"], ["F", "Formulation"], ["L", "Filling"]],
            "Rates": [["Product", "F", "L"], ["Öl", 2, 3], ["Soap", 4, 5]],
            "Orders": [["Product", "Quantity"], ["Öl", 10], ["Soap", 20]],
            "Changeovers_Filling": [["From", "Öl", "Soap"], ["Öl", 1.5, 1.5], ["Soap", 2.25, 0.5]],
        },
        "Changeovers_Filling",
    ),
    "projects": (
        "describe projects:{}",
        {
            "Tasks": [
                ["Activity", "Duration (h)", "Arrival (h)", "Predecessors"],
                ["Fräsen", 1.5, 1.5, None],
                ["Weld", 2.25, None, "Fräsen"],
            ]
        },
        "Tasks",
    ),
    "events": (
        "reschedule plant:plant-clean-openpyxl.xlsx --events {} --evaluations 20 --shift 8h",
        {"Events": [["Event", "Unit", "Time", "Duration"], ["breakdown", "Rührer", 0.75, 0.75]]},
        "Events",
    ),
    "prices": (
        "describe bakery --option prices={} --option start=2024-02-05 --option hours=3",
        {
            "Prices": [["Start", "Price (EUR/MWh)"]]
            + [[MONDAY + datetime.timedelta(hours=n), 60.0 + n // 2] for n in range(4)]
        },
        "Prices",
    ),
}


@dataclass
class Book:
    tables: dict
    target: str
    # The number format of each cell in the target that has one, by row and column.
    formats: dict = field(default_factory=dict)
    merge: tuple = ()
    is_hidden: bool = False
    is_1904: bool = False

    def floats(self):
        rows = enumerate(self.tables[self.target])
        return [(r, c) for r, row in rows for c, it in enumerate(row) if isinstance(it, float)]

    def change(self, places, convert, number_format=None):
        for row, column in places:
            cells = self.tables[self.target][row]
            cells[column] = convert(cells[column])
            self.formats[row, column] = number_format


def clean(book):
    pass


def formula(book):
    book.change(book.floats()[:1], lambda number: f"={number}*1")


def merged(book):
    first, second = book.floats()[:2]
    book.merge = (*first, *second)


def hidden(book):
    book.is_hidden = True
    book.tables["Cover"] = []


def minutes(book):
    book.change(book.floats()[:1], lambda hours: hours * 60, '0 "min"')


def rate(book):
    book.change(book.floats()[:1], lambda hours: hours, '0.0 "pcs/h"')


def durations(book):
    book.change(book.floats(), lambda hours: datetime.timedelta(hours=hours), "[h]:mm")


def date(book):
    book.change(book.floats()[:1], lambda _: MONDAY, "yyyy-mm-dd")


def currency(book):
    book.change(book.floats(), lambda price: price / 10, '0.00 "ct/kWh"')


def decomposed(book):
    for row in book.tables[book.target]:
        row[:] = [unicodedata.normalize("NFD", it) if isinstance(it, str) else it for it in row]


def from_1904(book):
    book.is_1904 = True


def with_openpyxl(book, path):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    if book.is_1904:
        workbook.epoch = CALENDAR_MAC_1904
    for name, rows in book.tables.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    sheet = workbook[book.target]
    for (row, column), code in book.formats.items():
        sheet.cell(row + 1, column + 1).number_format = code or "General"
    if book.merge:
        top, left, bottom, right = (index + 1 for index in book.merge)
        sheet.merge_cells(start_row=top, start_column=left, end_row=bottom, end_column=right)
    if book.is_hidden:
        sheet.sheet_state = "hidden"
        workbook.active = workbook["Cover"]
    workbook.save(path)


def with_xlsxwriter(book, path):
    options = {"date_1904": book.is_1904, "default_date_format": "dd.mm.yyyy hh:mm"}
    with xlsxwriter.Workbook(path, options) as workbook:
        for name, rows in book.tables.items():
            sheet, is_target = workbook.add_worksheet(name), name == book.target
            covered = book.merge[2:] if is_target else ()
            if covered:
                sheet.merge_range(*book.merge, "", workbook.add_format())
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    code = book.formats.get((r, c)) if is_target else None
                    if (r, c) != covered:
                        sheet.write(r, c, value, code and workbook.add_format({"num_format": code}))
            if name == "Cover":
                sheet.activate()
            elif is_target and book.is_hidden:
                sheet.hide()


ANYWHERE = [clean, formula, merged, hidden, decomposed, from_1904]
CASES = [
    (reader, disguise)
    for reader in READERS
    for disguise in ANYWHERE
    + ([currency] if reader == "prices" else [minutes, rate, durations, date])
]
WRITERS = {"openpyxl": with_openpyxl, "xlsxwriter": with_xlsxwriter}
RESAVED = ["xlsx", "xls", "ods"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each case from both libraries, and openpyxl's as LibreOffice saves it in three formats."""
    folder = tmp_path_factory.mktemp("workbooks")
    for reader, disguise in CASES:
        _, tables, target = READERS[reader]
        book = Book({name: [list(row) for row in rows] for name, rows in tables.items()}, target)
        disguise(book)
        for writer, write in WRITERS.items():
            write(book, folder / f"{reader}-{disguise.__name__}-{writer}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    for extension in RESAVED:
        convert = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", "saved"]
        files = [*folder.glob("*-openpyxl.xlsx"), "flowshop-formula-xlsxwriter.xlsx"]
        subprocess.run([*convert, *files], cwd=folder, check=True, capture_output=True)
    return folder


def run(folder, reader, file):
    """Returns what identifies the file's content, or else the message of its refusal."""
    arguments = READERS[reader][0].format(file).split()
    schedule = ["--schedule", "out.csv"] if reader == "events" else []
    done = subprocess.run(
        [BINARY, "--json", *arguments, *schedule],
        cwd=folder,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        assert done.returncode == 2, done.stderr
        return None, done.stderr
    result = json.loads(done.stdout)
    return (folder / "out.csv").read_text() if schedule else result["fingerprint"], done.stderr


@pytest.mark.parametrize("program", [*WRITERS, *RESAVED])
@pytest.mark.parametrize(("reader", "disguise"), CASES)
def test_a_workbook_gives_the_clean_result_or_names_the_cause(folder, reader, disguise, program):
    stem = f"{reader}-{disguise.__name__}"
    file = f"{stem}-{program}.xlsx" if program in WRITERS else f"saved/{stem}-openpyxl.{program}"
    expected, log = run(folder, reader, f"{reader}-clean-openpyxl.xlsx")
    assert expected, log
    cause = {
        formula: "never calculated" if program in WRITERS else None,
        rate: "pcs/h",
        date: "date",
        minutes: "the same unit" if reader == "projects" else None,
    }.get(disguise)
    found, log = run(folder, reader, file)
    assert found == (None if cause else expected), log
    assert (cause or ("hidden" if disguise is hidden else "")) in log


@pytest.mark.parametrize("extension", RESAVED)
def test_zeros_that_libreoffice_keeps_from_xlsxwriter_draw_a_warning(folder, extension):
    _, log = run(folder, "flowshop", f"saved/flowshop-formula-xlsxwriter.{extension}")
    assert "every formula in the workbook has the stored result 0" in log
