import csv
import io
from datetime import date

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import HOUR, Axis
from calculations.series import Series
from calculations.table import Key, Table
from coordination.archive.recomputing import Question, overlaid, recompute
from coordination.demo import archive
from coordination.demo import archive_figures as figures
from coordination.exchange.models import Delivery
from coordination.schedule.advance import advance
from tests.archive.scenes import actors, as_csv, inputs_file, model_file, supply
from validation.models import Reduction, Round

BELARUS_DAY = archive.BELARUS_DAYS[0]
THIRD_COUNTRIES = rulebooks.get("third-countries-2021")
ASKED = {"day": BELARUS_DAY.isoformat(), "border": "BY-LT", "timeframe": "day-ahead"}
PAGE = reverse("archive:recompute", args=[THIRD_COUNTRIES.name])
FROM_BELARUS = Key("TTC", "BY>LT")


@pytest.fixture
def belarus(world):
    past = archive.Past(THIRD_COUNTRIES.name, "day-ahead", BELARUS_DAY, actors(world))
    past.supply(figures.of_day(figures.BELARUS, BELARUS_DAY))
    return past.publish("BY-LT")


def again(world, party="NRA_LT", **options):
    question = Question(THIRD_COUNTRIES, "BY-LT", "day-ahead", BELARUS_DAY, **options)
    return recompute(question, actor=world.actor(party), now=world.now)


def everything_stored():
    kept = (model for model in apps.get_models() if model.__module__.startswith(("validation", "coordination")))
    return {model: list(model.objects.order_by("pk").values()) for model in kept if "accounts" not in model.__module__}


def test_demo_days_are_coordinated_and_firm_and_none_is_delivered(world):
    archive.populate(actors=actors(world), now=world.now)
    advance(world.now)
    rounds = Round.objects.filter(day__year__lt=2025).select_related("outcome", "proposal")
    assert {each.rulebook for each in rounds} == {each.name for each in rulebooks.all_rulebooks() if each.historical}
    assert all(each.is_closed and each.coordinated and not each.sent_at for each in rounds)
    assert {each.state for each in rounds if each.rulebook == "russia-2020"} == {Round.State.FIRM}
    assert not Delivery.objects.filter(round__in=rounds).exists()
    assert {(each.border_id, each.day.day) for each in rounds if each.outcome.fallbacks} == {
        ("RU-LV", 17),
        ("KAL-LT", 17),
        ("EE-LV", 9),
    }
    assert Reduction.objects.get(round__in=rounds).party_id == "ELERING"
    for each in rounds:
        question = Question(rulebooks.get(each.rulebook), each.border_id, each.timeframe, each.day)
        result = recompute(question, actor=world.actor("ACER"), now=world.now)
        assert (bool(result.recorded), result.differences) == (True, 0), each


def test_a_later_correction_counts_only_when_asked_for(world, belarus):
    supply(world, THIRD_COUNTRIES.name, {"GRID_LIMIT BY>LT LITGRID": 100}, BELARUS_DAY)
    assert again(world).differences == 0
    corrected = again(world, latest=True)
    assert (corrected.differences, set(corrected.calculation.values[FROM_BELARUS])) == (24, {100})


def test_recomputing_by_page_and_api_changes_nothing_that_is_stored(world, belarus):
    client = world.client("LITGRID")
    client.get(PAGE)
    before = everything_stored()
    own = {"GRID_LIMIT BY>LT": 100}
    page = client.post(PAGE, ASKED | {"inputs": inputs_file(own, BELARUS_DAY)})
    url = reverse("api:recomputations", args=[THIRD_COUNTRIES.name])
    answer = client.post(url, ASKED | {"inputs": inputs_file(own, BELARUS_DAY), "position": 0}).json()
    assert "24 values differ from the record" in page.text
    assert (answer["round"], answer["differences"]) == (belarus.pk, 24)
    assert answer["explanations"][0]["limiting"] == ["TP", "GRID_LIMIT BY>LT"]
    assert everything_stored() == before


def test_stored_inputs_are_hidden_from_a_party_without_a_part_in_the_border(world, belarus):
    result = again(world, "FINGRID")
    assert (result.round, result.recorded, result.calculation.inputs) == (None, {}, ())
    assert "No inputs for this period" in world.client("FINGRID").get(PAGE, ASKED).text


def test_a_day_without_a_round_is_recomputed_from_a_file_and_a_model(world):
    scenario = Table(figures.of_day(figures.BALTIC_PLANS, date(2022, 3, 14)))
    plans = figures.BELARUS | figures.EASTERN_PLANS | figures.KALININGRAD_PLAN
    scenario.update(Table({k: s for k, s in figures.of_day(plans, BELARUS_DAY).items() if k[0] != "TECHNICAL_FLOW"}))
    file = SimpleUploadedFile("inputs.csv", as_csv(scenario))
    answer = world.client("ACER").post(PAGE, ASKED | {"inputs": file, "model": model_file(), "export": "csv"})
    rows = [row for row in csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))) if row["area"] == "BY>LT"]
    assert len(rows) == 2 * 24
    assert "Adjusted balance of LT" in rows[0]["explanation"]


def test_a_given_value_replaces_the_stored_one_only_at_its_own_times():
    axis = Axis.of_day(BELARUS_DAY, HOUR)
    stored = Table({Key("TTC", "EE>LV", party): Series.constant(axis, 500) for party in ("AST", "ELERING")})
    for party, left in (("", [500, None, 500]), ("AST", [500, 500, 500])):
        table = overlaid(stored, Table({Key("TTC", "EE>LV", party): Series.constant(axis, 900, range(1, 2))}))
        assert table.on(Key("TTC", "EE>LV", party), axis)[1] == 900
        assert list(table.on(Key("TTC", "EE>LV", "ELERING"), axis))[:3] == left


def test_only_ended_periods_of_historical_rulebooks_are_recomputed(world):
    with pytest.raises(InputError, match="has not ended"):
        recompute(
            Question(THIRD_COUNTRIES, "BY-LT", "year", world.now.date()), actor=world.actor("ACER"), now=world.now
        )
    assert world.client("ACER").get(reverse("archive:recompute", args=["baltic-ccm"])).status_code == 404


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"border": "KAL-LT", "timeframe": "month"}, "has no month round on"),
        ({"day": "0001-01-01"}, "Choose a day in the years"),
        ({"inputs": lambda: inputs_file({"P_U BY>LT": -5}, BELARUS_DAY)}, "P_U must be 0 or more"),
        ({"model": lambda: inputs_file({"P_U BY>LT": 5}, BELARUS_DAY)}, "inputs.csv"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused_with_its_cause(world, changes, message):
    data = ASKED | {name: given() if callable(given) else given for name, given in changes.items()}
    answer = world.client("ACER").post(PAGE, data)
    assert (answer.status_code, message in answer.text) == (400, True)
