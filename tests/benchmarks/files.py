"""How fast files are read, how that grows, and how soon hostile ones are refused: python -m tests.benchmarks.files"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from datetime import date
from pathlib import Path

from calculations.errors import InputError
from calculations.market_time import CET, QUARTER_HOUR, Axis, day_start, format_instant
from coordination.exchange.export import to_xlsx
from coordination.exchange.reading import read_bytes, read_file
from tests.exchange import hostile
from tests.exchange.saving import period, publication, time_series

MEASURE = """
import os, re, sys
from coordination.exchange.reading import read_bytes
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
before, seconds = peak(), sum(os.times()[:4])
read_bytes(sys.stdin.buffer.read())
print(sum(os.times()[:4]) - seconds, peak() - before)
"""


def years(count):
    return Axis.between(day_start(date(2026, 1, 1)), day_start(date(2026 + count, 1, 1)), QUARTER_HOUR)


def value(position):
    return position * 7919 % 12_000 / 10


def document(axis):
    """A series for each 96 points, as the Transparency Platform answers day by day."""
    days = [axis.part(range(first, min(first + 96, axis.length))) for first in range(0, axis.length, 96)]
    periods = (
        period(
            [(n + 1, value(n + 96 * k)) for n in range(day.length)], *map(format_instant, (day.start, day.end)), "PT15M"
        )
        for k, day in enumerate(days)
    )
    return publication(*map(time_series, periods)).encode()


def series_table(axis):
    rows = (f"{format_instant(a)},{format_instant(b)},NTC,EE>LV,,{value(n)}\n" for n, (a, b) in enumerate(axis.spans()))
    return ("start,end,quantity,area,party,value\n" + "".join(rows)).encode()


def sheet(axis):
    rows = (f"{start.astimezone(CET):%d.%m.%Y %H:%M};{value(n)}\n" for n, start in enumerate(axis.edges[:-1]))
    return ("Time (CET);NTC EE>LV\n" + "".join(rows)).encode()


def workbook(axis):
    return to_xlsx(["Time", "NTC EE>LV"], ([start, value(n)] for n, start in enumerate(axis.edges[:-1])), zone=CET)


def cpu_seconds(work, *arguments):
    """The result, and the processor time of this process and its children."""
    before = sum(os.times()[2:4]) + time.process_time()
    result = work(*arguments)
    return result, sum(os.times()[2:4]) + time.process_time() - before


def in_a_new_process(data):
    """The processor seconds that reading takes, and the MiB that it adds to the process's peak."""
    done = subprocess.run([sys.executable, "-c", MEASURE], input=data, capture_output=True, check=True)
    return map(float, done.stdout.split())


def refusal(path):
    try:
        read_file(path)
    except InputError as error:
        return error.cause
    raise AssertionError(f"{path.name} was read")


def main():
    from entsoe.parsers import parse_crossborder_flows

    warnings.simplefilter("ignore")
    data = document(years(1))
    reading, ours = cpu_seconds(read_bytes, data)
    parsed, theirs = cpu_seconds(parse_crossborder_flows, data.decode())
    assert [float(row.value) for row in reading.table.rows()] == list(parsed)
    print(f"A year of 15-minute XML: {ours:.2f} s; entsoe-py {theirs:.2f} s; {theirs / ours:.0f} times faster")

    for make in (document, series_table, sheet, workbook):
        (one, small), (ten, large) = (in_a_new_process(make(years(count))) for count in (1, 10))
        print(f"{make.__name__}, 1 and 10 years: {one:.2f} and {ten:.2f} s (×{ten / one:.1f});", end=" ")
        print(f"{small:.0f} and {large:.0f} MiB (×{large / small:.1f})")

    with tempfile.TemporaryDirectory() as folder:
        for name, (make, _) in hostile.FILES.items():
            make(Path(folder, name))
            cause, seconds = cpu_seconds(refusal, Path(folder, name))
            print(f"{name}: refused in {seconds:.2f} s: {cause[:70]}")


if __name__ == "__main__":
    main()
