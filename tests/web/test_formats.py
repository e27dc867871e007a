from datetime import UTC, timedelta
from decimal import Decimal

import pytest

from calculations.market_time import Axis
from calculations.series import Series
from coordination.web import charts, formats
from tests.web.scenes import text_of
from tests.world import AUTUMN, DAY, SPRING, cet


@pytest.mark.parametrize("day", [DAY, AUTUMN, SPRING])
def test_every_mtu_of_a_day_has_a_name_of_its_own(day):
    axis = Axis.of_day(day)
    names = [formats.stretch(axis, range(position, position + 1)) for position in range(axis.length)]

    assert len(set(names)) == axis.length
    assert all(name.endswith(("CET", "CEST")) for name in names)


def test_mtu_across_the_clock_change_names_both_zones():
    assert formats.stretch(Axis.of_day(AUTUMN), range(11, 12)) == "02:45 CEST–02:00 CET"


def test_whole_days_are_named_as_days_and_parts_with_their_hours():
    start = cet(DAY, "00:00").astimezone(UTC)

    assert formats.period(start, start + timedelta(days=1)) == "Wed 11 Nov 2026"
    assert formats.period(start, start + timedelta(days=3)) == "Wed 11 Nov 2026 – Fri 13 Nov 2026"
    assert formats.period(cet(DAY, "12:00"), cet(DAY, "24:00")) == "Wed 11 Nov 2026, 12:00–24:00 CET"


@pytest.mark.parametrize(
    ("value", "shown"),
    [(Decimal("700.000000"), "700"), (Decimal("1016.5"), "1016.5"), (-12600, "−12\u202f600"), (None, "–"), (0, "0")],
)
def test_numbers_are_exact_and_never_grouped_by_a_comma(value, shown):
    assert formats.number(value) == shown


def test_chart_shades_only_what_was_taken_away():
    axis = Axis.of_day(DAY)
    proposed = Series.constant(axis, 850)

    area = charts.shaded(proposed, proposed.lowest(Series.constant(axis, 700, range(32, 34))))

    assert (area["x"], area["base"], area["y"]) == ([32, 33], [700, 700], [150, 150])


def test_name_in_a_chart_stays_text():
    assert charts.steps(Series.constant(Axis.of_day(DAY), 1), "<a href='x'>")["name"] == "&lt;a href='x'&gt;"


@pytest.mark.parametrize(("zone", "closes"), [("CET", "09:15 CET"), ("EET", "10:15 EET"), ("UTC", "08:15 UTC")])
def test_chosen_zone_follows_the_person_and_nobody_else(world, zone, closes):
    world.published()

    world.client("AST").post("/display/", {"zone": zone})

    assert f"closes {closes}" in text_of(world.client("AST").get("/inbox/"))
    assert "closes 09:15 CET" in text_of(world.client("AST", 2).get("/inbox/"))


@pytest.mark.parametrize(
    "elsewhere", ["//example.org/", "https://example.org/", "/\\example.org", "web:inbox", "/a\nb"]
)
def test_form_returns_only_to_a_page_of_this_site(world, elsewhere):
    assert world.client("AST").post("/display/", {"theme": "dark", "next": elsewhere}).url == "/"
