from tests.reports import quarter
from tests.reports.formats import pdf_lines
from validation.models import Reduction


def send(world, party, path, data, method="post"):
    return getattr(world.client(party), method)(f"/api/v1/{path}", data, content_type="application/json")


def listed(world, party, path, **query):
    return world.client(party).get(f"/api/v1/{path}", query).json()["results"]


def test_a_report_goes_from_draft_to_publication_through_the_api(world):
    world.close(world.reduce(world.published(), "AST"))
    world.at(quarter.AFTERWARDS)
    (report,) = send(world, "RCC", "reports/", {"quarter": "2026Q4"}).json()["reports"]
    base = f"reports/{report['id']}/"
    unread = world.client("RCC").get(f"/api/v1/{base}draft/").headers["Draft-Digest"]
    assert send(world, "RCC", f"{base}draft/", {"assessment": "One, on Tartu-Valmiera."}, "put").status_code == 200
    assert send(world, "RCC", f"{base}issue/", {"seen": unread}).status_code == 409
    seen = world.client("RCC").get(f"/api/v1/{base}draft/").headers["Draft-Digest"]
    receipt = send(world, "RCC", f"{base}issue/", {"seen": seen}).json()["receipt"]
    assert world.client("ACER").get(f"/api/v1/{base}versions/1/").json()["receipt"] == receipt

    decisions = f"{base}versions/1/decisions/"
    assert send(world, "NRA_EE", decisions, {"verdict": "whole", "parts": ["names"]}).status_code == 400
    for party in quarter.REGULATORS:
        assert send(world, party, decisions, {"verdict": "part", "parts": ["names"]}).status_code == 201
    assert [each["party"] for each in listed(world, "RCC", decisions)] == list(quarter.REGULATORS)
    assert listed(world, "ACER", "reports/")[0]["versions"][0]["state"] == "published"
    (published,) = listed(world, "NEMO", "published-reports/")
    path = f"/api/v1/published-reports/{published['report']}/{published['number']}/"
    assert "One, on [withheld]." in pdf_lines(world.client("NEMO").get(path, {"export": "pdf"}).content)


def test_totals_pointers_questions_and_statements_are_in_the_api(world):
    world.close(world.reduce(world.published(), "AST", 700, "00:00", "24:00"))
    number = Reduction.objects.get().pk
    (stage,) = listed(world, "ACER", "reduction-totals/", last_day="2026-11-11")
    assert (stage["stage"], stage["totals"]["lost_mwh"], len(stage["hours"])) == ("baltic-ccm/day-ahead", "3600", 24)
    (pointer,) = listed(world, "ACER", "pointers/", quarter="2026Q4")
    assert (pointer["kind"], pointer["figure"], pointer["reductions"]) == ("frequent-reductions", "1.09", [number])

    asked = send(world, "ACER", f"reductions/{number}/questions/", {"text": "Why all day?"}).json()["receipt"]
    send(world, "AST", f"questions/{asked['sequence']}/answers/", {"text": "An outage."})
    (question,) = listed(world, "ELERING", "questions/")
    assert (question["text"], question["answers"][0]["text"]) == ("Why all day?", "An outage.")

    send(world, "AST", "element-statements/", {"element": "A-B", "description": "Weak.", "solution": "Rebuild."})
    assert listed(world, "NEMO", "element-statements/")[0]["solution"] == "Rebuild."


def test_a_number_beyond_any_column_is_not_found(world):
    client, number = world.client("AST"), 10**30
    for path in (f"/reports/published/{number}/1/", f"/api/v1/published-reports/{number}/1/"):
        assert client.get(path).status_code == 404
    assert client.post(f"/reductions/questions/{number}/answers/", {"text": "No"}).status_code == 404
    assert send(world, "AST", f"questions/{number}/answers/", {"text": "No"}).status_code == 404
