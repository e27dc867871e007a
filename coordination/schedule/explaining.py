"""How one value came about: the formulas and their inputs, any fallback, and what the TSOs made of it."""

from collections.abc import Iterator
from decimal import Decimal

from calculations.errors import InputError
from calculations.fallback import Fallback, FallbackKind
from calculations.quantities import QUANTITIES
from calculations.rulebooks.explanation import flatten
from calculations.rulebooks.terms import Explanation, spell
from calculations.series import Series
from calculations.table import Key, Values
from coordination.inputs.layers import Piece
from coordination.schedule.models import Calculation
from coordination.schedule.recipe import Recipe
from validation.answers import claims_of, current_responses
from validation.changes import NotFound
from validation.lowest import Mtu, settle
from validation.models import Proposal, Round
from validation.outcomes import Fill
from validation.records import Record, dump_fallbacks, dump_instant, load_values

MOST_SUPPLIES = 5


def explain_value(
    round_: Round, key: Key, position: int, *, revision: int | None = None, calculation: int | None = None
) -> Record:
    """The story of one MTU's value, in JSON's types. With an earlier `revision` or a `calculation`, only of that."""
    if not 0 <= position < round_.axis.length:
        raise InputError(f"Choose a position from 0 to {round_.axis.length - 1}.", code="position")
    proposal, stored = _subject(round_, revision, calculation)
    current = proposal is not None and proposal.pk == round_.proposal_id and calculation is None
    proposed = proposal.values_on(round_.axis) if proposal else stored.values if stored else {}
    in_chain = key.quantity in round_.chain and key.area in round_.directions
    if key not in proposed and not in_chain:
        raise InputError(f"This round has no {key.quantity[:40]} {key.area[:40]}.", code="quantity")
    published = round_.outcome if current and round_.is_closed else proposal or stored
    labels = [label for label in (published.fallbacks if published else []) if _covers(label, round_, key, position)]
    told: Record = {
        "round": round_.pk,
        "quantity": key.quantity,
        "area": key.area,
        "unit": QUANTITIES[key.quantity].unit if key.quantity in QUANTITIES else "",
        "position": position,
        "start": dump_instant(round_.axis.edges[position]),
        "end": dump_instant(round_.axis.edges[position + 1]),
        "proposed": _at(proposed, key, position),
        "proposal": _about(proposal),
        "calculation": stored.number if stored else None,
        "formula": _tree(stored, key, position) if stored else None,
        "fallbacks": dump_fallbacks(labels),
        "limits": [],
        "curtailments": [],
        "value": _at(proposed, key, position),
        "coordinated": False,
    }
    stood_in = any(label.kind in (FallbackKind.DAY_AHEAD_NTC, FallbackKind.LATEST_INPUTS) for label in labels)
    if proposal and proposal.origin == Proposal.Origin.NONE and in_chain and round_.calculator_id and not stood_in:
        told["formula"] = None
    told["set_by"] = _origin(told, labels)
    if current:
        told |= _in_validation(round_, key, position) if in_chain else {"coordinated": round_.is_closed}
    return told


def _subject(round_: Round, revision: int | None, number: int | None) -> tuple[Proposal | None, Calculation | None]:
    if number is not None:
        stored = round_.calculations.filter(number=number).first()
        if stored is None:
            raise NotFound(f"{round_} has no calculation {number}.")
        return None, stored
    proposal = round_.proposals.filter(revision=round_.revision if revision is None else revision).first()
    if proposal is None:
        raise NotFound(f"{round_} has no proposal yet." if revision is None else f"There is no revision {revision}.")
    return proposal, round_.calculations.filter(revision=proposal.revision).last()


def _at(values: Values, key: Key, position: int) -> str | None:
    return spell(values[key][position]) if key in values else None


def _covers(label: Fallback, round_: Round, key: Key, position: int) -> bool:
    of_it = label.quantity == key.quantity if label.quantity else key.quantity in round_.chain
    if label.kind == FallbackKind.ZERO and key.quantity != round_.offered:
        return False
    return of_it and label.area == key.area and position in round_.axis.overlapping(label.start, label.end)


def _about(proposal: Proposal | None) -> Record | None:
    if proposal is None:
        return None
    return {
        "revision": proposal.revision,
        "origin": proposal.origin,
        "author": proposal.author,
        "at": dump_instant(proposal.created_at),
        "note": proposal.note,
        "provenance": proposal.provenance,
    }


def _origin(told: Record, labels: list[Fallback]) -> str:
    if labels:
        return f"Fallback: {labels[-1].kind.label}"
    if told["formula"] and told["value"] is not None:
        limiting = told["formula"]["limiting"]
        if limiting:
            return f"Calculated; limited by {limiting[-1]}"
        return f"Calculated as {told['formula']['formula']}" if "formula" in told["formula"] else "Taken as given"
    if told["value"] is None:
        return "Not given"
    file = told["proposal"] and told["proposal"]["provenance"].get("file")
    return f"Published from the file {file}" if file else "Published as it was given"


def _tree(stored: Calculation, key: Key, position: int) -> Explanation | None:
    if stored.error or _at(load_values(stored.stand_ins, stored.round.axis), key, position) is not None:
        return None
    if stored.declared and key not in stored.values:
        return None
    recipe = Recipe.from_record(stored.round, stored.recipe)
    try:
        tree = recipe.computed.explain(key, position)
    except InputError:
        return None
    for _, term in flatten(tree):
        if term["kind"] == "input" and (term["value"] is not None or "period" in term):
            term |= _source_of(term, stored, recipe, position)
    if tree["value"] != (kept := _at(stored.values, key, position)):
        tree["note"] = f"The formulas of this release give another value than the {kept} that was stored."
    return tree


def _source_of(term: Explanation, stored: Calculation, recipe: Recipe, position: int) -> Record:
    key = Key(term["quantity"], term["area"], term["party"])
    if key in recipe.earlier:
        return {"earlier": _earlier(stored, key, position)}
    for reuse in recipe.reused:
        if reuse.key == key and position in reuse.positions:
            pieces = _holding(recipe.pieces_on(key, reuse.day), term)
            return {"supplied": [_supplied(piece, None) for piece in pieces], "reused_from": reuse.day.isoformat()}
    start, end = stored.round.axis.edges[position : position + 2]
    pieces = [piece for piece in recipe.pieces if piece.key == key]
    # A formula may read another time than the MTU's own. The value then tells which version it came from.
    here = [piece for piece in pieces if piece.start < end and piece.end > start and "period" not in term]
    found = _holding(here, term) or _holding(pieces, term) or here
    return {"supplied": [_supplied(piece, dump_instant(start)) for piece in found[:MOST_SUPPLIES]]}


def _holding(pieces: list[Piece], term: Explanation) -> list[Piece]:
    if term["value"] is None:
        return pieces
    return [piece for piece in pieces if any(Decimal(term["value"]) in series.values for series in piece.series())]


def _supplied(piece: Piece, instant: str | None) -> Record:
    version, supply = piece.version, piece.version.supply
    return {
        "version": version.pk,
        "author": supply.author,
        "party": supply.party.name if supply.party else "",
        "at": dump_instant(supply.created_at),
        "standing": version.standing,
        "provenance": supply.provenance,
        "note": supply.note,
        "details": [each for each in version.details if instant and each["start"] <= instant < each["end"]],
    }


def _earlier(stored: Calculation, key: Key, position: int) -> Record:
    """The round whose coordinated value was taken over, and the TSOs' limits in it."""
    inherited, start = stored.recipe["inherited"], stored.round.axis.edges[position]
    sources = Round.objects.filter(
        pk=next((pk for pk, first, stop in inherited["rounds"] if first <= position < stop), 0)
    )
    source = sources.first()
    held = (each for each in inherited["held"] if each["direction"] == key.area and each["quantity"] == key.quantity)
    limits = [
        {"party": each["party"], "round": each["round"], "value": value}
        for each in held
        if (value := spell(Series.from_runs(stored.round.axis, each["values"])[position])) is not None
    ]
    return {
        "round": source.pk if source else None,
        "label": source.label if source else "",
        "position": source.axis.index(start) if source else None,
        "before_limits": _at(load_values(inherited["unreduced"], stored.round.axis), key, position),
        "limits": limits,
    }


def _in_validation(round_: Round, key: Key, position: int) -> Record:
    responses = current_responses(round_)
    settlement = settle(round_.basis(), claims_of(round_, responses), Fill.of(round_).values)
    mtu = settlement.mtus[key.area][position]
    upstream = round_.chain[: round_.chain.index(key.quantity) + 1]
    limits = [
        {
            "party": response.party_id,
            "source": "standing" if response.is_standing else response.source,
            "quantity": limit.quantity,
            "value": spell(limit.values[position]),
            "reason": limit.reason.to_record() if limit.reason else None,
            "author": response.author,
            "at": dump_instant(response.created_at),
            "binding": (response.party_id, response.source, index) in set(_binding(mtu, key.quantity, upstream)),
        }
        for response in responses
        for index, limit in enumerate(response.limits_on(round_.axis))
        if limit.direction == key.area and limit.quantity in upstream and limit.values[position] is not None
    ]
    value = _at(round_.coordinated, key, position) if round_.is_closed else spell(mtu.result.get(key.quantity))
    found: Record = {"limits": limits, "value": value, "coordinated": round_.is_closed}
    if binding := list(dict.fromkeys(f"{each['party']}'s {each['quantity']}" for each in limits if each["binding"])):
        found["set_by"] = f"Lowered by {' and '.join(binding)}"
    elif mtu.origin == "parties":
        found["set_by"] = "The lowest of the TSOs' own values"
    elif mtu.origin != "proposal" and not round_.is_closed:
        found |= {"value": None, "set_by": "Nobody has given a value yet"}
    elif mtu.result.get(key.quantity) != mtu.base.get(key.quantity):
        found["set_by"] = "0, since the NTC is 0 both ways"
    found["curtailments"] = list(_curtailments(round_, key.area, upstream, position))
    if found["curtailments"] and value != spell(mtu.result.get(key.quantity)):
        found["set_by"] = "Curtailed"
        found["limits"] = [each | {"binding": False} for each in limits]
    return found


def _binding(mtu: Mtu, quantity: str, upstream: list[str]) -> Iterator[tuple[str, str, int]]:
    for party, lowered in mtu.parties.items():
        cuts = [cut for cut in lowered.cuts if cut.quantity in upstream]
        if cuts and lowered.point.get(quantity) == mtu.result.get(quantity) != mtu.base.get(quantity):
            yield party, cuts[-1].claim.source, cuts[-1].claim.index


def _curtailments(round_: Round, direction: str, upstream: list[str], position: int) -> Iterator[Record]:
    for curtailment in round_.curtailments.all():
        for limit in curtailment.limits_on(round_.axis):
            if limit.direction == direction and limit.quantity in upstream and limit.values[position] is not None:
                yield {
                    "party": curtailment.party_id,
                    "quantity": limit.quantity,
                    "value": spell(limit.values[position]),
                    "ground": curtailment.ground,
                    "justification": curtailment.justification,
                    "author": curtailment.author,
                    "at": dump_instant(curtailment.created_at),
                }
