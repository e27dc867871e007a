"""The whole `tieline ttc` process against a bisection over pypowsybl's security analysis, on pegase-2869.

    python -m tests.benchmarks.grid [dc] [ac] [scale]

The bisection is to 1 MW, in a bracket of 8,192 MW that is known to hold the answer, and its start-up is not counted.
Each ratio is given for wall time and for processor time, and the lower must reach the target.
"""

import csv
import gzip
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from tests.calculations.grid.bisection import Bisection, pp

ROOT = Path(__file__).resolve().parents[2]
CASE = (ROOT / os.environ.get("TIELINE_SHARED", "../shared")).resolve() / "data" / "grids" / "pegase-2869"
DIRECTIONS = ["EE>LV", "LV>EE", "LV>LT", "LT>LV"]
DAY = ["--day", "2026-11-11", "--outages", CASE / "outages.csv"]
SAMPLE = [(10, "EE>LV"), (70, "LT>LV")]
BRACKET = 8192
MOST_MIB = 2_000_000_000 >> 20


class Cost(NamedTuple):
    wall: float
    processor: float
    mib: int = 0

    def __str__(self):
        return f"{self.wall:.1f} s wall, {self.processor:.1f} s processor" + (f", {self.mib} MiB" if self.mib else "")


def rows(name):
    with (CASE / name).open() as file:
        return list(csv.DictReader(file))


def tieline(mode, directions, *more, model=CASE / "model.xiidm.gz", lists=CASE):
    """A small process starts the command, since a child's peak memory counts from its parent's."""
    command = [sys.executable, ROOT / "manage.py", "ttc", model, "--mode", mode, *more]
    command += ["--elements", lists / "elements.csv", "--contingencies", lists / "contingencies.csv"]
    command += ["--min-influence", "0", "--no-generator-limits", *(f"--direction={each}" for each in directions)]
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); subprocess.run(sys.argv[1:], check=True);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print([time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss >> 10])"
    )
    printed = subprocess.run([sys.executable, "-c", measure, *command], stdout=subprocess.PIPE, check=True).stdout
    *lines, cost = map(json.loads, printed.splitlines())
    return lines, Cost(*cost)


def bisect(mode, direction, out=None):
    network = pp.network.load(CASE / "model.xiidm.gz")
    if out:
        network.update_branches(id=out, connected1=False, connected2=False)
    contingencies = {row["contingency"]: [row["element"]] for row in rows("contingencies.csv")}
    elements = [row["element"] for row in rows("elements.csv")]
    wall, processor = time.perf_counter(), time.process_time()
    ttc = Bisection(network, *direction.split(">"), contingencies, mode=mode, elements=elements).ttc(0, BRACKET)
    return ttc, Cost(time.perf_counter() - wall, time.process_time() - processor)


def compare(ours, theirs, target):
    ratios = theirs.wall / ours.wall, theirs.processor / ours.processor
    print(f"  tieline ttc: {ours}\n  bisection:   {theirs}")
    print(f"  {ratios[0]:,.1f} times faster in wall time and {ratios[1]:,.1f} in processor time (target {target:,})")
    return min(ratios) >= target and ours.mib < MOST_MIB


def dc():
    print(f"DC, 96 topologies in 4 directions; the bisection is scaled from {len(SAMPLE)} of the 384")
    lines, ours = sorted((tieline("dc", DIRECTIONS, *DAY) for _ in range(3)), key=lambda run: run[1])[1]
    costs, agrees = [], True
    for position, direction in SAMPLE:
        outage = rows("outages.csv")[position]
        (own,) = [
            line for line in lines if (line["start"], f"{line['from']}>{line['to']}") == (outage["start"], direction)
        ]
        ttc, cost = bisect("dc", direction, outage["element"])
        print(f"  {direction} at {outage['start']}: {own['ttc']} MW, by bisection {ttc:.1f} MW in {cost}")
        costs.append(cost)
        agrees &= abs(own["ttc"] - ttc) <= 1.5
    scaled = Cost(*(sum(column) * len(lines) / len(costs) for column in list(zip(*costs, strict=True))[:2]))
    return compare(ours, scaled, 2000) and agrees


def ac():
    print("AC, one direction")
    (own,), ours = tieline("ac", ["LV>EE"])
    ttc, theirs = bisect("ac", "LV>EE")
    print(f"  LV>EE: {own['ttc']} MW, by bisection {ttc:.1f} MW")
    return compare(ours, theirs, 5) and abs(own["ttc"] - ttc) <= ttc / 100


def write_copies(folder, copies):
    """So many copies of the grid, each tied to the next by twenty lines, with the lists of every copy."""
    text = re.sub(
        r"<iidm:extension .*</iidm:extension>",
        "",
        gzip.decompress((CASE / "model.xiidm.gz").read_bytes()).decode(),
        flags=re.S,
    )
    first, last = text.index("<iidm:substation"), text.rindex("</iidm:network>")
    marks = ["", *(f"{number}:" for number in range(1, copies))]
    bodies = [
        re.sub(r'\b(id|bus\d?|connectableBus\d?|voltageLevelId\d)="(?!DEFAULT)', rf'\1="{mark}', text[first:last])
        for mark in marks
    ]
    ends = re.findall(r'<iidm:voltageLevel id="([^"]+)" nominalV="380.0".*?<iidm:bus id="([^"]+)"', text, flags=re.S)
    ties = [
        f'<iidm:line id="tie {here}{bus}" r="1" x="20" g1="0" b1="0" g2="0" b2="0" voltageLevelId1="{here}{level}" '
        f'bus1="{here}{bus}" voltageLevelId2="{there}{level}" bus2="{there}{bus}"/>'
        for here, there in pairwise(marks)
        for level, bus in ends[:: len(ends) // 20][:20]
    ]
    (folder / "model.xiidm").write_text("".join([text[:first], *bodies, *ties, text[last:]]))
    for name in ("elements.csv", "contingencies.csv"):
        header, *lines = (CASE / name).read_text().splitlines()
        copied = [",".join(mark + cell for cell in line.split(",")) for mark in marks for line in lines]
        (folder / name).write_text("\n".join([header, *copied]))


def scale():
    print("DC, the same day on a grid ten times the size")
    print(f"  2,869 buses, 300 elements, 200 contingencies: {tieline('dc', DIRECTIONS, *DAY)[1]}")
    with tempfile.TemporaryDirectory() as name:
        write_copies(folder := Path(name), 10)
        for words, lists in (("300 elements, 200", CASE), ("3,000 elements, 2,000", folder)):
            lines, cost = tieline("dc", DIRECTIONS, *DAY, model=folder / "model.xiidm", lists=lists)
            print(f"  28,690 buses, {words} contingencies: {cost}")
    return all(line["ttc"] is not None for line in lines)


if __name__ == "__main__":
    parts = {"dc": dc, "ac": ac, "scale": scale}
    missed = [name for name in sys.argv[1:] or parts if not parts[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
