"""Setting up a region: its zones and parties, and the borders and duties that the rulebooks declare."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from calculations import rulebooks
from validation.actors import Actor
from validation.audit.trail import record
from validation.changes import change
from validation.models import Border, Duty, Party, Zone


class PartyRow(NamedTuple):
    code: str
    name: str
    kind: str
    zone: str | None = None
    eic: str = ""


BALTIC_ZONES = (
    ("EE", "Estonia", "10Y1001A1001A39I"),
    ("LV", "Latvia", "10YLV-1001A00074"),
    ("LT", "Lithuania", "10YLT-1001A0008Q"),
    ("FI", "Finland", "10YFI-1--------U"),
    ("SE4", "Sweden 4", "10Y1001A1001A47J"),
    ("PL", "Poland", "10YPL-AREA-----S"),
    ("RU", "Russia", "10Y1001A1001A49F"),
    ("KAL", "Kaliningrad", "10Y1001A1001A50U"),
    ("BY", "Belarus", "10Y1001A1001A51S"),
)

BALTIC_PARTIES = (
    PartyRow("RCC", "Baltic RCC", Party.Kind.CALCULATOR, eic="38X-BALTIC-RSC-H"),
    PartyRow("ELERING", "Elering", Party.Kind.TSO, "EE", "10X1001A1001A39W"),
    PartyRow("AST", "AST", Party.Kind.TSO, "LV", "10X1001A1001B54W"),
    PartyRow("LITGRID", "Litgrid", Party.Kind.TSO, "LT", "10X1001A1001A55Y"),
    PartyRow("FINGRID", "Fingrid", Party.Kind.TSO, "FI", "10X1001A1001A264"),
    PartyRow("SVK", "Svenska kraftnät", Party.Kind.TSO, "SE4", "10X1001A1001A418"),
    PartyRow("PSE", "PSE", Party.Kind.TSO, "PL", "10XPL-TSO------P"),
    PartyRow("NORDIC_RCC", "Nordic RCC", Party.Kind.NEIGHBOUR),
    PartyRow("NRA_EE", "Estonian regulator", Party.Kind.REGULATOR, "EE"),
    PartyRow("NRA_LV", "Latvian regulator", Party.Kind.REGULATOR, "LV"),
    PartyRow("NRA_LT", "Lithuanian regulator", Party.Kind.REGULATOR, "LT"),
    PartyRow("NRA_FI", "Finnish regulator", Party.Kind.REGULATOR, "FI"),
    PartyRow("NRA_SE", "Swedish regulator", Party.Kind.REGULATOR, "SE4"),
    PartyRow("NRA_PL", "Polish regulator", Party.Kind.REGULATOR, "PL"),
    PartyRow("ACER", "ACER", Party.Kind.REGULATOR),
    PartyRow("NEMO", "Market operator", Party.Kind.MARKET),
    PartyRow("ADMIN", "Administration", Party.Kind.ADMINISTRATION),
)


@change("region.set_up")
def set_up_region(
    *,
    actor: Actor,
    now: datetime,
    zones: Iterable[tuple[str, str, str]] = BALTIC_ZONES,
    parties: Iterable[PartyRow] = BALTIC_PARTIES,
) -> None:
    """Add what is missing and leave the rest as administrators have it, so that it can run at every start.

    A rulebook's border is set up when the region has both of its zones.
    """
    known_zones = set(Zone.objects.values_list("code", flat=True))
    known_parties = set(Party.objects.values_list("code", flat=True))
    added_zones = Zone.objects.bulk_create(
        Zone(code=code, name=name, eic=eic) for code, name, eic in zones if code not in known_zones
    )
    added_parties = Party.objects.bulk_create(
        Party(code=row.code, name=row.name, kind=row.kind, zone_id=row.zone, eic=row.eic)
        for row in parties
        if row.code not in known_parties
    )
    added_duties = _add_duties(known_zones | {zone.code for zone in added_zones})
    if added_zones or added_parties or added_duties:
        data = {
            "zones": [zone.code for zone in added_zones],
            "parties": {party.code: party.kind for party in added_parties},
            "duties": [[duty.rulebook, duty.border_id, duty.party_id, duty.role] for duty in added_duties],
        }
        record("region.set_up", actor=actor, at=now, data=data)


def _add_duties(zones: set[str]) -> list[Duty]:
    borders = {border.code: border for border in Border.objects.all()}
    staffed = set(Duty.objects.values_list("rulebook", "border_id"))
    new_borders, duties = [], []
    for rulebook in rulebooks.all_rulebooks():
        for code, rule in rulebook.borders.items():
            first, second = code.split("-")
            if (rulebook.name, code) in staffed or not {first, second} <= zones:
                continue
            if code not in borders:
                borders[code] = Border(code=code, first_id=first, second_id=second, position=len(borders))
                new_borders.append(borders[code])
            roles = dict.fromkeys([rule.calculator] if rule.calculator else [], Duty.Role.CALCULATOR)
            roles |= dict.fromkeys(rule.validators, Duty.Role.VALIDATOR)
            roles |= dict.fromkeys(rule.neighbours, Duty.Role.NEIGHBOUR)
            duties += [
                Duty(rulebook=rulebook.name, border_id=code, party_id=party, role=role) for party, role in roles.items()
            ]
    Border.objects.bulk_create(new_borders)
    return Duty.objects.bulk_create(duties)
