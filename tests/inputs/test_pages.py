import pytest

from calculations.errors import InputError
from coordination.inputs.forms import parse_series
from coordination.inputs.models import InputVersion
from tests.schedule.day import Day
from tests.world import AUTUMN, DAY, cet
from validation.actors import SYSTEM
from validation.models import Entry
from validation.region import set_up_region

FORM = "/inputs/values/baltic-ccm/EE-LV/day-ahead/?day=2026-11-11"
PERIOD = {"start": "2026-11-11T00:00", "end": "2026-11-12T00:00", "zone": "CET"}


def checklist(world, party):
    lines = world.client(party).get("/api/v1/inputs/checklist/", {"day": DAY}).json()["results"]
    return {
        (line["border"], line["auction"], each["quantity"], each["area"], each["party"], each in line["own"])
        for line in lines
        for each in line["missing"]
    }


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("900", [900]),
        ("1 016,5", ["1016.5"]),
        ("0,125", ["0.125"]),
        ("−20", [-20]),
        ("5\r\n" * 25, [5] * 25),
        ("7\t" * 100, [7] * 100),
    ],
)
def test_values_are_read_as_people_type_and_paste_them(typed, expected):
    series = parse_series(typed, cet(AUTUMN, "00:00"), cet(AUTUMN, "24:00"))

    assert [str(value) for value in series] == [str(value) for value in expected]
    assert (series.start, series.end) == (cet(AUTUMN, "00:00"), cet(AUTUMN, "24:00"))


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("1,016", "could be 1016 or"),
        ("5\n" * 24, "takes 1 or 25 .* or 100"),
        ("5\n\n5", "Value 2"),
        ("--5", "negative"),
    ],
)
def test_values_that_could_be_misread_are_refused(typed, message):
    with pytest.raises(InputError, match=message):
        parse_series(typed, cet(AUTUMN, "00:00"), cet(AUTUMN, "24:00"))


def test_refused_form_keeps_what_was_typed_and_stores_nothing(day):
    page = day.world.client("RCC").post(FORM, PERIOD | {"TTC:EE>LV": "912", "TTC:LV>EE": "-5"})

    assert page.status_code == 400
    assert b"912</textarea>" in page.content
    assert b"TTC must be 0 or more" in page.content
    assert (InputVersion.objects.count(), Entry.objects.last().action) == (0, "refused")


def test_inputs_by_form_and_by_api_make_one_proposal(day):
    day.world.client("RCC").post(
        FORM, PERIOD | dict.fromkeys(["TTC:EE>LV", "TTC:LV>EE"], "900") | {"TRM:EE>LV": "50", "TRM:LV>EE": "60"}
    )
    series = {
        "quantity": "TTC",
        "area": "LV>EE",
        "start": "2026-11-11T10:00+01:00",
        "resolution": "PT60M",
        "values": [700],
    }
    day.world.client("AST").post("/api/v1/inputs/", {"series": [series]}, content_type="application/json")
    day.tick()

    assert [day.value("day-ahead", "NTC", at, 1, proposed=True) for at in ("09:45", "10:00")] == [840, 640]


def test_checklist_shows_each_party_its_borders_even_before_the_round_opens(world):
    day = Day(world, "EE-FI", "LV-LT")
    day.supply("ELERING", "TTC", 1016)
    day.supply("FINGRID", "TTC", 1016, "FI>EE")

    assert checklist(world, "FINGRID") == {("EE-FI", "", "TTC", "EE>FI", "FINGRID", True)}
    assert checklist(world, "ELERING") == {("EE-FI", "", "TTC", "EE>FI", "FINGRID", False)}
    assert {each[0] for each in checklist(world, "RCC")} >= {"EE-FI", "LV-LT"}


def test_market_operator_sees_only_the_results_that_it_owes(day):
    day.inputs()
    day.ticks("07:00", "09:15", "13:00")
    day.supply("NEMO", "AAC", 100, "EE>LV")

    assert checklist(day.world, "NEMO") == {("EE-LV", "IDA1", "AAC", "LV>EE", "RCC", True)}
    listed = day.world.client("NEMO").get("/api/v1/inputs/").json()["results"]
    assert [(each["quantity"], each["values"][0]) for each in listed] == [("AAC", "100")]
    page = day.world.client("NEMO").get(FORM.replace("day-ahead", "intraday"), {"export": "csv", "day": DAY})
    assert b"AAC" in page.content
    assert b"TTC" not in page.content


def test_role_under_a_historical_rulebook_shows_none_of_todays_inputs(world):
    Day(world, "EE-LV").inputs()
    set_up_region(actor=SYSTEM, now=world.now)
    assert world.actor("LITGRID").role("russia-2020", "EE-LV")
    client = world.client("LITGRID")

    assert client.get("/api/v1/inputs/").json()["results"] == []
    assert b"EE&gt;LV" not in client.get("/inputs/standing/").content
    assert "EE-LV" not in {each[0] for each in checklist(world, "LITGRID")}


def test_reassessment_is_opened_from_the_round_page(world):
    round_, client = world.firm(world.published()), world.client("AST")
    url = f"/rounds/{round_.pk}/reassess/"
    assert url in client.get(round_.get_absolute_url()).content.decode()

    page = client.post(url, {"trigger": "grid", "why": "A line tripped.", "zone": "CET"}, follow=True)

    assert "Reassessment 1" in page.content.decode()
    assert "Supply the inputs of the grid as it is now" in page.content.decode()


def test_input_is_withdrawn_on_the_page_of_its_versions(day):
    day.supply("AST", "TTC", 900)
    url = "/inputs/versions/baltic-ccm/?quantity=TTC&area=EE>LV&party=AST&day=2026-11-11"

    assert day.world.client("ELERING").post(url, PERIOD).status_code == 403
    page = day.world.client("AST").post(url, PERIOD, follow=True)

    assert [(version.withdraws, counts) for version, counts, _ in page.context["versions"]] == [
        (True, False),
        (False, False),
    ]
