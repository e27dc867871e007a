"""Markup and a formula go into every text field of the API, and stay text wherever they come out."""

import csv
import html
import io
import re
import zipfile
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import HttpResponse
from django.urls import reverse
from lxml import etree

from calculations.grid.sketch import Line, Station, sketch, to_xiidm
from coordination import clock
from coordination.accounts.models import Person
from coordination.demo import figures, market
from coordination.grid import what_if
from coordination.inputs.flows import pack_flows, supply_flows
from coordination.schedule.advance import advance
from tests.access.calls import ALL_ROWS, Call, addresses, route_of
from tests.access.contents import Crawler, Page, body_of, text_of
from tests.access.scene import Scene
from tests.api.bodies import reduction
from tests.api.growth import current, operations, resolved
from tests.grid import scene as grid
from tests.reports import quarter
from tests.world import DAY, REASON, eve
from validation.models import Party

# A formula; ways out of an attribute, an element and a script; Typst; a template; a header.
HOSTILE = """=7*191" hostile='' hostile="</script><hostile>#panic()$ {{7*191}} &lt;\nBcc: hostile"""
SHOWN = "7*191"

ZONES = (("EE", 58), ("LV", 57))
NOT_WORDS = ("sheet", "url")


class HostileScene(Scene):
    def membership(self, party, number=1):
        membership = super().membership(party, number)
        membership.person.name = HOSTILE
        Person.objects.filter(pk=membership.person_id).update(name=HOSTILE)
        Party.objects.filter(code=party).update(name=f"{HOSTILE} {party}")
        return membership

    def renew(self):
        """Another closed round, if the last request has used this one up."""
        used = self.reload(self.closed_round)
        if used.sent_at or not used.is_closed or used.outcome.version > 1:
            self.closed_round = self.close(self._reduced(max(used.day, DAY) + timedelta(days=2), "closed", "2"))
        self.at(eve("08:30"))

    def reason(self, word):
        return replace(
            REASON, limit_at_risk=HOSTILE, justification=HOSTILE, elements=(HOSTILE,), contingencies=(HOSTILE,)
        )


def filled(schema, value):
    """The value with hostile words in each place where the schema takes words."""
    if schema.get("type") == "string":
        takes_words = schema.get("maxLength", 0) >= 100 and not {"format", "pattern", "enum"} & set(schema)
        return HOSTILE if takes_words and SHOWN not in str(value) else value
    if "items" in schema:
        return [filled(schema["items"], each) for each in value or [None]] if filled(schema["items"], None) else value
    if "properties" not in schema:
        return value
    inner = {
        name: filled(each, (value or {}).get(name))
        for name, each in schema["properties"].items()
        if name not in NOT_WORDS
    }
    return {**(value or {}), **{name: each for name, each in inner.items() if each is not None}} or value


def bodies_with_words():
    description = current()
    for name, operation in operations(description).items():
        method, path = name.split()
        for content in resolved(operation, description).get("requestBody", {}).get("content", {}).values():
            if filled(content["schema"], None):
                yield (method, route_of(path)), content["schema"]


def grid_requests(scene):
    """A model's file brings words of its own: the names of its elements."""
    ties = [f"{HOSTILE.splitlines()[0]} {number}" for number in (1, 2)]
    stations = [Station(f"{SHOWN}<hostile> {zone}", zone, 2000, 2000, 6000, position=(at, 25)) for zone, at in ZONES]
    lines = [Line(tie, stations[0].name, stations[1].name, 100, 1000) for tie in ties]
    grid.upload(scene, "RCC", "model", to_xiidm(sketch(stations, lines)), DAY)
    grid.finish(grid.start(scene))
    run = what_if.ask(round_id=scene.open_round.pk, limits={ties[0]: 100}, actor=scene.actor("AST"), now=scene.now)[0]
    return {
        "api:what-ifs": {"data": {"outages": ties[:1], "limits": [{"element": ties[1], "limit": 400}]}},
        "api:grid-response": {"args": [grid.finish(run).pk]},
    }


def sound_requests(scene):
    """What to send where a row's request gets in, but is then refused."""
    ours, actors = scene.open_round, {party: scene.actor(party) for party in Party.objects.values_list("pk", flat=True)}
    market.supply_standing(since=DAY - timedelta(days=30), actors=actors, now=scene.now)
    for days in range(-1, 9):
        market.supply_day(day=DAY + timedelta(days=days), actors=actors, now=scene.now)
    flows = pack_flows("baltic-ccm", figures.flows(scene.now), actors["RCC"])
    supply_flows(records=flows, actor=actors["RCC"], now=scene.now)
    sheet = SimpleUploadedFile("""=7*191 <hostile hostile=''>.csv""", b"Hour,NTC EE>LV\n1,500\n")
    reassessment = {"border": "EE-LV", "day": scene.firm_round.day + timedelta(days=1), "trigger": "grid"}
    return {
        "api:round-files": {"data": {"file": sheet, "category": "thermal", "revision": 1}},
        "api:round-responses": {"data": reduction(ours, 400)},
        "api:party": {"data": {"name": f"{HOSTILE} of Latvia"}},
        "api:reassessments": {"data": reassessment},
    }


def fill_every_field(scene):
    """Send each operation's row with the words in it. The report comes last, so that it holds the others."""
    schemas, sound = dict(bodies_with_words()), sound_requests(scene) | grid_requests(scene)
    rows = {(row.method, row.name): row for row in ALL_ROWS}

    def send(key, **changes):
        call = Call.of(replace(rows[key], **changes), scene)
        response = replace(call, data=filled(schemas[key], call.data)).send(scene.client_of(call.row.insider))
        assert response.status_code < 300, (key, response.content)

    report = [("PUT", "api:report-draft"), ("POST", "api:report-issue"), ("POST", "api:report-decisions")]
    for key in sorted(schemas.keys() - report, key=lambda key: (key[1] == "api:fallbacks", key)):
        scene.renew()
        send(key, **sound.get(key[1], {}))
    scene.renew()
    advance(scene.now, strict=True)

    number = quarter.drafted(scene).pk
    for version in (1, 2):
        send(report[0], args=[number], data={"assessment": f"{HOSTILE} {version}"})
        send(report[1], args=[number])
    send(report[2], args=[number, 2], data={"verdict": "part"})
    scene.at(eve("08:30"))
    return reverse("reports:version", args=[number, 2])


def check_page(text):
    for tag, attributes in Page(text).elements:
        assert "hostile" not in (tag, *attributes), "markup got out"
        assert not any(name == "style" or name.startswith("on") for name in attributes), "the policy would block it"
    for data in re.findall(r'<figure class="chart.*?<template>(.*?)</template>', text, re.DOTALL):
        assert "<hostile>" not in html.unescape(data), "Plotly would read it as markup"


def check_workbook(body):
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        for name in (name for name in archive.namelist() if name.endswith(".xml")):
            formulas = check_document(archive.read(name)).iter("{*}f")
            assert not any("7*191" in (formula.text or "") for formula in formulas)


def check_document(body):
    root = etree.fromstring(body)
    assert not root.xpath("//*[local-name()='hostile' or @hostile]")
    return root


def check_table(text):
    assert not [cell for row in csv.reader(io.StringIO(text)) for cell in row if cell.lstrip().startswith("=")]


def check(response):
    """The kind of response, if it shows the words."""
    body, media_type = body_of(response), response.get("Content-Type", "")
    text = text_of(body)
    kind = next((kind for kind in ("html", "sheet", "xml", "csv", "pdf", "json") if kind in media_type), "")
    if kind == "html":
        check_page(text)
    elif kind == "sheet":
        check_workbook(body)
    elif kind == "xml":
        check_document(body)
    elif kind == "csv":
        check_table(text)
    assert response.status_code != 500 and "Bcc" not in response and "$ 1337" not in text
    return kind if SHOWN in text else None


def test_markup_and_formulas_stay_text_in_pages_charts_tables_documents_reports_and_mail(db, settings):
    settings.TIELINE_JOBS_INLINE = True
    with clock.stopped_at(eve("08:30")) as stopped:
        scene = HostileScene(stopped)
        starts = addresses(scene)
        starts.append(fill_every_field(scene))
        crawler, shown_in = Crawler(starts, each_shape=2), set()
        for role in ("AST", "RCC", "NRA_LV", "ADMIN"):
            for url, response in crawler.crawl(scene.client_of(role)):
                print(role, url)  # pytest shows it if the check fails
                shown_in.add(check(response))
    assert shown_in >= {"html", "sheet", "xml", "csv", "pdf", "json"}

    messages = [each.message() for each in mail.outbox]
    assert any(SHOWN in each.body for each in mail.outbox)
    assert all(each.get_content_type() == "text/plain" and "Bcc" not in each for each in messages)


@pytest.mark.parametrize(
    ("media_type", "frame"),
    [
        ("text/html", "<p>%s</p>"),
        ("text/html", '<p title="%s">'),
        ("text/csv", "a,%s"),
        ("application/xml", "<a>%s</a>"),
    ],
)
def test_the_check_notices_words_that_were_not_escaped(media_type, frame):
    with pytest.raises((AssertionError, etree.XMLSyntaxError)):
        check(HttpResponse(frame % HOSTILE, media_type))
