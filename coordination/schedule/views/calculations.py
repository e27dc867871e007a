"""A value's explanation, and a calculation with its replay."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from calculations.errors import InputError
from calculations.fallback import FallbackKind
from calculations.rulebooks.explanation import flatten
from calculations.table import Key, Table
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.inputs.views.values import party_names, series_download
from coordination.schedule.explaining import explain_value
from coordination.schedule.replay import replay
from coordination.web import formats
from coordination.web.feedback import whole_number
from coordination.web.summaries import summary_or_404
from validation.reasons import Category
from validation.records import Record

DEEPEST = 8
_AS_GIVEN = ("provenance", "details")
HEADINGS = ["Step", "Term", "Value", "Before rounding", "Formula", "Section", "Limiting", "By", "At", "Note"]


def _with_instants(part: Any) -> Any:
    """The explanation as templates want it, with instants for its times."""
    if isinstance(part, list):
        return [_with_instants(each) for each in part]
    if not isinstance(part, dict):
        return part
    return {
        name: datetime.fromisoformat(value) if name == "at" else value if name in _AS_GIVEN else _with_instants(value)
        for name, value in part.items()
    }


@members_only()
def explain(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = summary_or_404(round_id, actor_of(request), clock.now(), in_full=True)
    round_, asked = summary.round, request.GET
    key = Key(asked.get("quantity", round_.offered), asked.get("area", round_.directions[0]))
    position = whole_number(asked.get("position"))
    subject = {name: whole_number(asked[name]) for name in ("revision", "calculation") if asked.get(name)}
    try:
        told = _with_instants(explain_value(round_, key, position, **subject))
    except InputError as error:
        raise Http404(str(error)) from None
    if file_format := requested_format(request):
        name = f"{round_.border_id} {round_.label} {round_.day} {key.quantity} {key.area} MTU {position + 1}"
        return table_response(name=name, headings=HEADINGS, rows=list(_steps(told)), file_format=file_format)
    names = party_names()
    for each in (*told["limits"], *told["curtailments"]):
        each["name"] = names.get(each["party"], each["party"])
        each["category"] = Category(each["reason"]["category"]).label if each.get("reason") else ""
    mtus = [formats.stretch(round_.axis, range(at, at + 1)) for at in range(round_.axis.length)]
    context = {
        "summary": summary,
        "round": round_,
        "told": told,
        "subject": subject,
        "mtu": mtus[position],
        "mtus": mtus,
        "fallbacks": [(FallbackKind(each["kind"]).label, each["basis"]) for each in told["fallbacks"]],
        "terms": list(_terms(told["formula"])) if told["formula"] else [],
    }
    return render(request, "schedule/explain.html", context)


def _terms(term: Record, depth: int = 0, limits: bool = True) -> Iterator[tuple[int, Record, bool]]:
    """Each term with its depth, and whether it limits the result and not only a choice that another term won."""
    parts = term.get("terms", [])
    if len(parts) == 1 and (parts[0]["name"], parts[0]["value"]) == (term.get("formula"), term["value"]) and depth:
        # It only passes a value on, so one row does for both.
        kept = {name: term[name] for name in ("section", "binding", "note", "fallback") if name in term}
        yield from _terms(kept | parts[0], depth, limits)
        return
    yield min(depth, DEEPEST), term, limits and bool(term.get("binding"))
    chosen = any(part.get("binding") for part in parts)
    for part in parts:
        yield from _terms(part, depth + 1, limits and (bool(part.get("binding")) or not chosen))


def _steps(told: Record) -> Iterator[list[Any]]:
    """How the value was obtained, a step a row (FCA Article 24)."""

    def row(step: str, term: str, value: Any, **more: Any) -> list[Any]:
        cells = {"Step": step, "Term": term, "Value": value and Decimal(value), **more}
        return [cells.get(heading) for heading in HEADINGS]

    name = f"{told['quantity']} {told['area']}"
    period = f"{told['start']} to {told['end']}"
    yield row(
        "Coordinated" if told["coordinated"] else "Result", name, told["value"], Note=f"{period}. {told['set_by']}."
    )
    if proposal := told["proposal"]:
        source = " ".join(f"{word}: {value}" for word, value in proposal["provenance"].items())
        by = {"By": proposal["author"], "At": proposal["at"], "Note": f"{source} {proposal['note']}".strip()}
        yield row(f"Revision {proposal['revision']}", name, told["proposed"], **by)
    for depth, term in flatten(told["formula"]) if told["formula"] else ():
        supplied = term.get("supplied") or [{}]
        notes = [term.get("note"), *(each["text"] for each in supplied[0].get("details", ()))]
        notes += [f"Of {term['reused_from']}." if "reused_from" in term else "", term.get("fallback", {}).get("basis")]
        notes += [f"Coordinated in round {term['earlier']['round']}." if "earlier" in term else ""]
        yield row(
            term["kind"].capitalize(),
            "· " * depth + term["name"],
            term["value"],
            Formula=term.get("formula"),
            Section=term.get("section"),
            Limiting="yes" if term.get("binding") else "",
            By=supplied[0].get("author"),
            At=supplied[0].get("at"),
            Note=" ".join(filter(None, notes)),
            **{"Before rounding": term.get("raw") and Decimal(term["raw"])},
        )
    for label in told["fallbacks"]:
        yield row("Fallback", FallbackKind(label["kind"]).label, None, Note=label["basis"])
    for step, given in (("TSO's value", told["limits"]), ("Curtailment", told["curtailments"])):
        for each in given:
            why = (each.get("reason") or each).get("justification")
            by = {"By": each["author"], "At": each["at"], "Note": why, "Limiting": "yes" if each.get("binding") else ""}
            yield row(step, f"{each['quantity']} from {each['party']}", each["value"], **by)


@members_only()
def calculation_page(request: HttpRequest, round_id: int, number: int) -> HttpResponse:
    """Every visit replays it, which takes milliseconds."""
    summary = summary_or_404(round_id, actor_of(request), clock.now(), in_full=True)
    round_ = summary.round
    calculation = get_object_or_404(round_.calculations, number=number)
    replayed = replay(calculation)
    if file_format := requested_format(request):
        what = "results" if "results" in request.GET else "inputs"
        table = Table(calculation.values) if what == "results" else replayed.recipe.table()
        name = f"{round_.border_id} {round_.label} {round_.day} calculation {number} {what}"
        return series_download(table, name, file_format)
    values, chain = calculation.values, round_.chain
    order = sorted(values, key=lambda key: (chain.index(key.quantity) if key.quantity in chain else len(chain), key))
    versions = sorted((each for each in replayed.recipe.versions if not each.withdraws), key=lambda each: each.key)
    context = {
        "summary": summary,
        "round": round_,
        "calculation": calculation,
        "replayed": replayed,
        "results": [(key, formats.span(values[key].known()), len(values[key].missing())) for key in order],
        "versions": [(each, formats.span(each.series.known())) for each in versions],
        "earlier": [(key, formats.span(series.known())) for key, series in replayed.recipe.earlier.items()],
        "parameters": [
            (name, None if since == date.min else since, value)
            for name, entries in sorted(replayed.recipe.changes.items())
            for since, value in entries
        ],
        "others": round_.calculations.only("number", "round"),
    }
    return render(request, "schedule/calculation.html", context)
