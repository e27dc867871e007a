from django.core.files.uploadedfile import SimpleUploadedFile

from coordination.grid import what_if
from tests.access.table import BORDER, CALCULATOR, OPERATORS, VALIDATOR, Row
from tests.grid.scene import prepare, start, upload

NEW_RUN = {"day": "2026-11-11", "borders": ["EE-LV"], "mode": "dc", "min_influence": 5}


def new_file(scene):
    return {"kind": "elements", "file": SimpleUploadedFile("list.csv", b"element\nTie 1")}


def file(scene):
    return [upload(scene, "AST", "elements", "element\nTie 1").pk]


def run(scene):
    prepare(scene, scene.open_round.day)
    return [start(scene, scene.open_round.day).pk]


def question(scene):
    prepare(scene, scene.open_round.day)
    return [what_if.ask(round_id=scene.open_round.pk, outages=["Tie 1"], actor=scene.actor("AST"), now=scene.now)[0].pk]


def open_round(scene):
    return [scene.open_round.pk]


ROWS = [
    Row("grid:day", OPERATORS),
    Row("grid:upload", OPERATORS, "POST", data=new_file),
    Row("grid:file", BORDER, args=file),
    Row("grid:withdraw", VALIDATOR, "POST", args=file),
    Row("grid:start", CALCULATOR, "POST", data=NEW_RUN),
    Row("grid:run", BORDER, args=run),
    Row("grid:run", VALIDATOR, args=question),
    Row("grid:progress", BORDER, args=run),
    Row("grid:cancel", CALCULATOR, "POST", args=run),
    Row("grid:what-if", VALIDATOR, args=open_round),
    Row("grid:what-if", VALIDATOR, "POST", args=open_round, data={"out": "Tie 1"}),
    Row("grid:send", VALIDATOR, "POST", args=question, data={"revision": 1}),
    Row("api:grid-files", OPERATORS),
    Row("api:grid-files", OPERATORS, "POST", data=new_file, multipart=True),
    Row("api:grid-file", BORDER, args=file),
    Row("api:grid-file", VALIDATOR, "DELETE", args=file, data={}),
    Row("api:grid-runs", OPERATORS),
    Row("api:grid-runs", CALCULATOR, "POST", data=NEW_RUN),
    Row("api:grid-run", BORDER, args=run),
    Row("api:grid-run", CALCULATOR, "DELETE", args=run, data={}),
    Row("api:grid-results", BORDER, args=run),
    Row("api:grid-response", VALIDATOR, "POST", args=question, data={"revision": 1}),
    Row("api:what-ifs", VALIDATOR, "POST", args=open_round, data={"outages": ["Tie 1"]}),
]
