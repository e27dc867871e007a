"""Whatever a file holds, the reader gives values or our own error, and a small file cannot cost much."""

import contextlib
import gzip
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.market_time import HOUR, Axis
from tests.conftest import ROOT
from tests.exchange import hostile
from tests.exchange.saving import DAYS, as_csv, as_xls, as_xlsx, as_zip, period, publication, read, time_series
from tests.exchange.test_layouts import HOURLY_LAYOUTS, LAYOUTS, spelt

TABLES = [spelt(layout(Axis.of_day(day, HOUR))) for layout in (LAYOUTS | HOURLY_LAYOUTS).values() for day in DAYS]
DOCUMENT = publication(time_series(period([(1, 7), (3, 6)]), curve="A03")).encode()
SHEET = {"A": [["Hour", "NTC EE>LV"], [1, 700]]}
ODD_CELLS = st.sampled_from(
    ["", "0", "24:00", "99", "1,016", "1e99", "٣", "0001-01-01", "9999-12-31 23:59", "2026-02-30", "31/31/2026",
     "2026-13", "02:00B", "Total", "EE>EE", "Hour", "End", "Time zone", "UTC+99", "Unit", "Value", "From", "EE", '"',
     "2026-10-25 02:30 - 2026-10-25 02:15", "2026-10-25", "00:00-00:00", "20261025", "\0"]
) | st.text(max_size=12)  # fmt: skip


def read_or_refuse(data, **answers):
    with contextlib.suppress(InputError):
        assert all(row.start < row.end and row.value.is_finite() for row in read(data, **answers).table.rows())


@given(
    table=st.sampled_from(range(len(TABLES))),
    edits=st.lists(st.tuples(st.integers(0, 8), st.integers(0, 6), ODD_CELLS, st.sampled_from("=+-")), max_size=4),
    length=st.integers(1, 40),
    answers=st.fixed_dictionaries({}, optional={"timezone": st.just("EET"), "day": st.sampled_from(DAYS)}),
)
@settings(max_examples=200)
def test_a_damaged_table_fails_only_with_our_own_error(table, edits, length, answers):
    rows = [list(row) for row in TABLES[table][:length]]
    for row, column, cell, how in edits:
        rows[row % len(rows)][column : column + (how != "+")] = [] if how == "-" else [cell]
    read_or_refuse(as_csv(rows), quantity="NTC", **answers)


def damaged(data):
    edit = st.tuples(
        st.integers(0, len(data) - 1), st.integers(0, 9), st.binary(max_size=3) | st.sampled_from([b"9", b"999"])
    )

    def apply(edits):
        changed = bytearray(data)
        for at, length, new in edits:
            changed[at : at + length] = new
        return bytes(changed)

    return st.lists(edit, min_size=1, max_size=3).map(apply)


@given(
    st.binary(max_size=200)
    | damaged(DOCUMENT)
    | damaged(as_zip({"a.xml": DOCUMENT}))
    | damaged(gzip.compress(DOCUMENT, mtime=0))
)
@settings(max_examples=200)
def test_damaged_bytes_fail_only_with_our_own_error(data):
    read_or_refuse(data)


@given(
    damaged(as_xls(SHEET))
    | damaged(hostile.member(as_xlsx(SHEET))).map(lambda xml: hostile.with_sheet(as_xlsx(SHEET), xml))
)
@settings(max_examples=10)
def test_a_damaged_workbook_fails_only_with_our_own_error(data):
    read_or_refuse(data, day=DAYS[1])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_files_made_to_exhaust_the_reader_are_refused_under_a_memory_cap(tmp_path):
    for name, (make, _) in hostile.FILES.items():
        make(tmp_path / name)
    capped = (
        "import resource, sys; from calculations.errors import InputError; from coordination.exchange import reading\n"
        "resource.setrlimit(resource.RLIMIT_AS, (256 << 20, 256 << 20))\n"
        "for path in sys.argv[1:]:\n"
        "    try: reading.read_file(path); print('read')\n"
        "    except InputError as error: print(error.cause)"
    )
    paths = [tmp_path / name for name in hostile.FILES]
    done = subprocess.run(
        [sys.executable, "-c", capped, *paths], capture_output=True, text=True, check=True, cwd=ROOT, timeout=120
    )
    for (name, (_, cause)), line in zip(hostile.FILES.items(), done.stdout.splitlines(), strict=True):
        assert cause in line, name


def test_a_compression_that_cannot_be_bounded_is_refused():
    with pytest.raises(InputError, match="unusual compression"):
        read(as_zip({"a.xml": DOCUMENT}, zipfile.ZIP_BZIP2))
