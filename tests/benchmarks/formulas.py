"""A day's formulas for all borders, and the TRM over a year of one-minute flows against pandas reading them."""

import io
import sys
import tempfile
import time
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd

from calculations import rulebooks
from calculations.market_time import HOUR, QUARTER_HOUR, Axis
from calculations.quantities import QUANTITIES
from coordination.management.commands.trm import Command
from tests.calculations.rulebooks.examples import COMPLETE, DAYS, table

MINUTES = 365 * 24 * 60


def best(work, runs):
    """The least CPU time, which other work on the machine disturbs least."""
    times = []
    for _ in range(runs):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def a_day(timeframe, resolution):
    """Every input differs from one MTU to the next."""
    rulebook, day, noise = rulebooks.get("baltic-ccm"), DAYS["baltic-ccm"], Random(1)
    axis = Axis.of_day(day, resolution)
    given = table(
        axis,
        {
            name: [
                round(value * noise.uniform(0.8, 1), 1 if QUANTITIES[name.split()[0]].unit else 2)
                for _ in range(axis.length)
            ]
            for name, value in COMPLETE["baltic-ccm"].items()
        },
    )

    def work():
        for border in rulebook.borders:
            result = rulebook.calculate(border, timeframe, Axis.of_day(day), given)
            assert result.values and not (result.missing or result.fallbacks or result.gaps)

    return best(work, 15)


def write_year(path, layout, seed):
    times = pd.date_range("2025-03-01", periods=MINUTES + 1, freq="min", tz="UTC")
    net = np.random.default_rng(seed).normal(200, 300, (2, MINUTES)).round(1)
    columns = {"EE_LV": net[0].clip(0), "LV_EE": (-net[0]).clip(0), "LV_LT": net[1].clip(0), "LT_LV": (-net[1]).clip(0)}
    if layout == "a column for each direction":
        pd.DataFrame(columns, index=times[:-1]).to_csv(path)
        return
    spelled = np.char.add(np.datetime_as_string(times.tz_localize(None).to_numpy(), "m"), "Z")
    rows = {"start": spelled[:-1], "end": spelled[1:], "quantity": "FLOW"}
    parts = (
        rows | {"area": name.replace("_", ">"), "party": "", "value": columns[name]} for name in ("EE_LV", "LV_EE")
    )
    pd.concat(map(pd.DataFrame, parts)).to_csv(path, index=False)


def a_year(layout, time_columns):
    with tempfile.TemporaryDirectory() as folder:
        planned, actual = paths = [Path(folder, name) for name in ("planned.csv", "actual.csv")]
        for seed, path in enumerate(paths):
            write_year(path, layout, seed)

        def with_pandas():
            for path in paths:
                frame = pd.read_csv(path)
                for column in time_columns:
                    pd.to_datetime(frame.iloc[:, column], utc=True, format="ISO8601")

        def with_tieline():
            command = Command(stdout=io.StringIO(), stderr=io.StringIO())
            command.handle(planned=planned, actual=actual, rulebook="baltic-ccm", timezone=None)

        return best(with_tieline, 3), best(with_pandas, 3)


def main():
    met = True
    for timeframe in ("day-ahead", "intraday"):
        for resolution in (QUARTER_HOUR, HOUR):
            seconds = a_day(timeframe, resolution)
            met &= seconds < 0.05
            print(f"{timeframe}, five borders, inputs at {resolution}: {seconds * 1000:.0f} ms (target: under 50)")
    for layout, time_columns in (("a column for each direction", [0]), ("the series table", [0, 1])):
        ours, theirs = a_year(layout, time_columns)
        met &= ours <= 2 * theirs
        print(f"TRM, {layout}: {ours:.2f} s, pandas {theirs:.2f} s, ratio {ours / theirs:.2f} (target: at most 2)")
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
