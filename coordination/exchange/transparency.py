"""`/api/transparency`: the Transparency Platform's queries for forecast and offered capacity, in its own form."""

import re
import threading
import uuid
from datetime import UTC, datetime, timedelta

from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.accounts.models import Scope
from coordination.accounts.tokens import find_token
from coordination.exchange import publication
from coordination.exchange.formats import codes
from coordination.exchange.formats.result import FIRST_YEAR, LAST_YEAR, Code, Header
from coordination.exchange.formats.writing import XML, acknowledgement_document
from coordination.exchange.publication import CONTINUOUS, IMPLICIT, TIMEFRAMES, Item
from coordination.exchange.round_documents import address, first_party, zone_eics
from validation.models import Party

LONGEST = timedelta(days=370)
SECONDS_IN_LINE = 1
NO_DATA = "No matching data found for this border, item and interval."
"""Clients look for the first four words."""

_ANSWERING = threading.BoundedSemaphore(2)
"""Analysts' queries may be long, and must leave threads for the people who have a deadline."""

Query = dict[str, str]


@never_cache
@require_safe
def transparency(request: HttpRequest) -> HttpResponse:
    query = {name.lower(): str(value) for name, value in request.GET.items()}
    now = clock.now()
    if not _admitted(request, query, now):
        return _acknowledgement("Unauthorized. Give a Tieline API token as securityToken.", now, status=401)
    if not _ANSWERING.acquire(timeout=SECONDS_IN_LINE):
        return _acknowledgement("Too many queries at once. Send them one after another.", now, status=429)
    try:
        document = _answer(query)
    except InputError as error:
        return _acknowledgement(str(error), now, status=400)
    finally:
        _ANSWERING.release()
    return HttpResponse(document, content_type=XML) if document else _acknowledgement(NO_DATA, now, status=200)


def _admitted(request: HttpRequest, query: Query, now: datetime) -> bool:
    if publication.is_public() or actor_of(request).party:
        return True
    bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
    token = find_token(query.get("securitytoken") or request.headers.get("Security-Token") or bearer, now)
    return token is not None and token.allows(Scope.READ)


def _answer(query: Query) -> bytes | None:
    item = _item(query)
    start, end = _period(query)
    zones = {eic: code for code, eic in zone_eics().items()}
    source, sink = (zones.get(_required(query, name)) for name in ("out_Domain", "in_Domain"))
    if source is None or sink is None or item.auction_type not in ("", IMPLICIT, CONTINUOUS):
        return None
    rounds = publication.delivered_rounds(start, end).filter(
        border__in=[f"{source}-{sink}", f"{sink}-{source}"], timeframe=TIMEFRAMES[item.contract]
    )
    if item.sequence:
        rounds = rounds.filter(auction=f"IDA{item.sequence}")
    versions = [(round_, round_.sent_outcome) for round_ in rounds if round_.sent_outcome]
    return publication.publish(item, versions, [f"{source}>{sink}"], start, end)


def _required(query: Query, name: str) -> str:
    if not query.get(name.lower()):
        raise InputError(f"Mandatory parameter {name} is missing.")
    return query[name.lower()]


def _item(query: Query) -> Item:
    document_type, contract = _required(query, "documentType"), _required(query, "contract_MarketAgreement.Type")
    if document_type not in (codes.FORECAST, codes.AGREED) or contract not in TIMEFRAMES:
        raise InputError(
            "Tieline answers documentType A61 (forecast capacity) and A31 (offered capacity), "
            f"with contract_MarketAgreement.Type {', '.join(sorted(TIMEFRAMES))}."
        )
    sequence = query.get("classificationsequence_attributeinstancecomponent.position", "")
    if not re.fullmatch(r"[1-9]?", sequence):
        raise InputError("The classification sequence is the number of an intraday auction: 1, 2 or 3.")
    if document_type == codes.FORECAST:
        return Item(document_type, contract)
    numbered = sequence and TIMEFRAMES[contract] == "intraday"
    return Item(document_type, contract, query.get("auction.type", ""), int(sequence) if numbered else None)


def _period(query: Query) -> tuple[datetime, datetime]:
    if interval := query.get("timeinterval"):
        texts = [re.sub(r"[-:TZ]", "", text) for text in interval.partition("/")[::2]]
    else:
        texts = [_required(query, "periodStart"), _required(query, "periodEnd")]
    try:
        start, end = (
            datetime.strptime(text if len(text) == 12 else "", "%Y%m%d%H%M").replace(tzinfo=UTC) for text in texts
        )
    except ValueError:
        raise InputError("Give periodStart and periodEnd in UTC as yyyyMMddHHmm, such as 202610242200.") from None
    if not (FIRST_YEAR <= start.year <= LAST_YEAR and start < end <= start + LONGEST):
        raise InputError("The period must end after it starts, and last a year at most.")
    return start, end


def _acknowledgement(text: str, now: datetime, *, status: int) -> HttpResponse:
    sender, role = address(first_party(Party.Kind.CALCULATOR) or Party(code="TIELINE"))
    header = Header(
        "acknowledgement",
        mrid=uuid.uuid4().hex,
        sender=sender,
        sender_role=role,
        receiver=sender,
        receiver_role=codes.INFORMATION_RECEIVER,
        created=now,
        reasons=(Code(codes.OTHER_ERROR, text),),
    )
    return HttpResponse(acknowledgement_document(header), content_type=XML, status=status)
