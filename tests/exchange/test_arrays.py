"""The fast path for long files gives what the general reader gives, or leaves the file to it."""

from datetime import UTC, datetime

import numpy as np
import pytest

from calculations.errors import InputError
from calculations.market_time import CET, QUARTER_HOUR, Axis, format_instant
from coordination.exchange.formats import arrays
from coordination.exchange.reading import read_arrays
from tests.exchange.saving import read

AXIS = Axis(datetime(2026, 10, 1, tzinfo=UTC), QUARTER_HOUR, 6000)
WIDE = [",EE_LV,LV_EE,EE_LV_net_export,note"] + [
    f"{start.astimezone(CET)},{n * 0.25},{'' if n % 97 == 5 else -n},0,None" for n, start in enumerate(AXIS.edges[:-1])
]
LONG = ["start,end,quantity,area,party,value"] + [
    f"{format_instant(start)},{format_instant(end)},FLOW,{area},,{n}.5"
    for area in ("EE>LV", "LV>EE")
    for n, (start, end) in enumerate(AXIS.spans())
]


def fast(lines):
    return arrays.read_regular("\n".join(lines).encode(), lambda part: read(part, quantity="FLOW"))


@pytest.mark.parametrize("lines", [WIDE, LONG, WIDE[:3000] + WIDE[3007:]], ids=["wide", "long", "gap"])
def test_a_regular_file_reads_the_same_both_ways(lines):
    general = arrays.from_reading(read("\n".join(lines), quantity="FLOW"))
    columns = fast(lines).columns
    assert columns.keys() == general.columns.keys()
    assert all(np.array_equal(columns[key], general.columns[key]) for key in columns)


@pytest.mark.parametrize(
    "fault",
    [
        lambda line: line.replace(",", ",1,", 1),
        lambda line: line.replace(".", "x"),
        lambda line: line.replace("-11-", "-13-"),
        lambda line: line.replace(":00+", ":30+"),
        lambda line: WIDE[7].replace(",1.5,", ",2,"),
        lambda line: line.replace(",1249.75,", ",inf,"),
    ],
)
def test_a_fault_far_down_a_long_file_is_still_refused(fault, tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "SMALL", 1 << 14)
    rows = [*WIDE[:8], *WIDE[4400:5100]]
    assert fast(rows) is not None
    rows[608] = fault(rows[608])
    (tmp_path / "flows.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match="row 609"):
        read_arrays(tmp_path / "flows.csv", quantity="FLOW")
