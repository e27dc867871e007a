"""A party's limits in words."""

from typing import NamedTuple

from coordination.web import formats
from validation.models import ReopenRequest, Response, Round
from validation.reasons import Reason


class Given(NamedTuple):
    values: str
    when: str
    reason: Reason | None
    source: str


def given_stretches(round_: Round, sent: Response | ReopenRequest) -> list[Given]:
    source = ""
    if isinstance(sent, Response) and sent.source != Response.OWN:
        source = "Standing limit" if sent.is_standing else "Held over from an earlier round"
    return [
        Given(
            f"{formats.key(limit.key)} {formats.span(limit.values.known())} MW",
            formats.stretches_of(round_.axis, limit.values.present(), most=4),
            limit.reason,
            source,
        )
        for limit in sent.limits_on(round_.axis)
    ]
