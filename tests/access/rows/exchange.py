from django.core.files.uploadedfile import SimpleUploadedFile

from coordination.exchange import delivery, drafts, intake
from coordination.exchange.models import Original
from coordination.exchange.originals import Incoming
from tests.access.table import (
    ADMIN,
    BORDER,
    CALCULATOR,
    MARKET,
    MEMBERS,
    NEIGHBOUR,
    OPERATORS,
    REGULATOR,
    VALIDATOR,
    Row,
)
from validation.actors import SYSTEM

SENDERS = OPERATORS | NEIGHBOUR | MARKET
ANSWER = Incoming("answer.csv", b"Hour,NTC EE>LV,Category,Limit at risk,Reason\n1,1,thermal,A line,It overloads.\n")
QUERY = {"documentType": "A61"}


def open_round(scene):
    return [scene.open_round.pk]


def document(name, kind):
    return lambda scene: [getattr(scene, name).pk, kind]


def draft(scene):
    return [drafts.hold(ANSWER, "response", round_=scene.open_round, actor=scene.actor("AST"), now=scene.now).pk]


def original(scene):
    reading = intake.read(ANSWER, scene.open_round)
    intake.respond_with_file(
        round_id=scene.open_round.pk, file=ANSWER, reading=reading, actor=scene.actor("AST"), now=scene.now
    )
    return [Original.objects.get().pk]


def queued(scene):
    return [delivery.queue_delivery(round_id=scene.closed_round.pk, actor=SYSTEM, now=scene.now).pk]


def sent(scene):
    delivery.note_sent(*(found := queued(scene)), scene.now)
    return found


def upload(scene):
    return {"file": SimpleUploadedFile("empty.csv", b"")}


ROWS = [
    Row("exchange:upload", BORDER, args=open_round),
    Row("exchange:upload", BORDER, "POST", args=open_round, data={"pasted": "x"}),
    Row("exchange:upload-inputs", SENDERS),
    Row("exchange:upload-inputs", SENDERS, "POST", data={"pasted": "x"}),
    Row("exchange:preview", VALIDATOR, args=draft),
    Row("exchange:preview", VALIDATOR, "POST", args=draft, data={"revision": 1}),
    Row("exchange:template", BORDER, args=open_round),
    Row("exchange:document", BORDER, args=document("open_round", "proposed")),
    Row("exchange:document", BORDER | REGULATOR, args=document("firm_round", "proposed")),
    Row("exchange:document", OPERATORS | REGULATOR, args=document("closed_round", "agreed")),
    Row("exchange:document", OPERATORS | REGULATOR | MARKET, args=document("firm_round", "publication")),
    Row("exchange:files", SENDERS),
    Row("exchange:original", VALIDATOR, args=original),
    Row("exchange:deliveries", MEMBERS - ADMIN),
    Row("exchange:delivered-document", BORDER | REGULATOR, args=queued),
    Row("exchange:delivered-document", BORDER | REGULATOR | MARKET, args=sent),
    Row("exchange:acknowledge", MARKET, "POST", args=sent),
    Row("exchange:send-again", CALCULATOR, "POST", args=sent),
    Row("exchange:capacities", MEMBERS),
    Row("exchange:publication", ADMIN),
    Row("exchange:publication", ADMIN, "POST", data={"public": "no"}),
    Row("exchange:transparency", MEMBERS, query=QUERY),
    Row("api:files", SENDERS),
    Row("api:files", SENDERS, "POST", data=upload, multipart=True),
    Row("api:file-reading", SENDERS, "POST", data=upload, multipart=True),
    Row("api:file-content", VALIDATOR, args=original),
    Row("api:round-files", BORDER, "POST", args=open_round, data=upload, multipart=True),
    Row("api:round-template", BORDER, args=open_round),
    Row("api:round-document", BORDER, args=document("open_round", "proposed")),
    Row("api:round-document", OPERATORS | REGULATOR, args=document("closed_round", "agreed")),
    Row("api:documents", SENDERS),
    Row("api:documents", SENDERS, "POST", data={}),
    Row("api:deliveries", MEMBERS - ADMIN),
    Row("api:delivery-document", BORDER | REGULATOR, args=queued),
    Row("api:delivery-acknowledgement", MARKET, "POST", args=sent, data={"accepted": True}),
    Row("api:delivery-again", CALCULATOR, "POST", args=sent, data={}),
    Row("api:publication", MEMBERS),
    Row("api:publication", ADMIN, "POST", data={"public": False}),
]
