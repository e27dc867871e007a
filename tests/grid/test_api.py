from django.core.files.uploadedfile import SimpleUploadedFile

from tests.grid.scene import model, published
from tests.world import DAY

JSON = "application/json"


def test_script_can_upload_run_read_ask_and_respond(world):
    calculator, validator = world.client("RCC"), world.client("AST")
    file = SimpleUploadedFile("day.xiidm", model())
    stored = validator.post("/api/v1/grid/files/", {"kind": "model", "day": DAY, "file": file}).json()["file"]
    assert stored["description"] == "EE, LV: 4 branches, 3 with limits"
    assert validator.get(f"/api/v1/grid/files/{stored['id']}/").content == model()

    run = calculator.post("/api/v1/grid/runs/", {"day": DAY, "borders": ["EE-LV"]}, JSON).json()["run"]
    assert (run["state"], run["progress"], run["mode"]) == ("done", 1, "ac")
    first = validator.get(f"/api/v1/grid/runs/{run['id']}/results/").json()["results"][0]
    assert (first["direction"], first["start"][:16], first["limit"]["cause"]) == (
        "EE>LV",
        "2026-11-10T23:00",
        "thermal",
    )

    question = {"limits": [{"element": "Tie 1", "limit": limit} for limit in (300, 400)], "end": "2026-11-11T00:00Z"}
    asked = validator.post(f"/api/v1/rounds/{published(world).pk}/what-ifs/", question, JSON).json()["run"]
    assert asked["question"] == "Tie 1 is limited to 300 MW"
    sent = validator.post(f"/api/v1/grid/runs/{asked['id']}/response/", {"revision": 1}, JSON)
    assert (sent.status_code, "receipt" in sent.json()) == (201, True)


def test_unusable_file_is_answered_with_its_cause(world):
    file = SimpleUploadedFile("list.csv", b"name\nTie 1")
    answer = world.client("AST").post("/api/v1/grid/files/", {"kind": "elements", "file": file})
    assert (answer.status_code, "no header row" in answer.text) == (400, True)
