"""The timetable, which everybody may read and an administrator edits."""

from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from calculations.rulebooks.declarations import Deadline
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.inputs.views.submitting import form_page, rulebook_or_404, submitted
from coordination.schedule.editing import edit_slot, named_slot, reset_slot, set_dates
from coordination.schedule.forms import DatesForm, SlotForm
from coordination.schedule.timetable import DEADLINES, all_dates, all_slots
from coordination.web.feedback import attempt, confirm, posted
from validation.models import Party


def in_words(deadline: Deadline | None) -> str:
    if deadline is None:
        return "–"
    days = f"{-deadline.days_before:+}".replace("-", "−") if deadline.days_before else ""
    return f"D{days} {deadline.at:%H:%M} {deadline.zone}"


@members_only()
def timetable(request: HttpRequest) -> HttpResponse:
    slots = all_slots()
    books = [
        (
            dates,
            [
                (slot, [in_words(getattr(slot.stage, name)) for name in DEADLINES])
                for slot in slots
                if slot.rulebook is dates.rulebook
            ],
        )
        for dates in all_dates().values()
    ]
    may_edit = actor_of(request).kind == Party.Kind.ADMINISTRATION
    return render(
        request, "schedule/timetable.html", {"books": books, "columns": DEADLINES.values(), "may_edit": may_edit}
    )


@members_only(Party.Kind.ADMINISTRATION)
def slot_page(request: HttpRequest, rulebook: str, name: str) -> HttpResponse:
    slot = named_slot(rulebook, name)
    form = SlotForm(posted(request), slot=slot)
    if receipt := submitted(request, form, "timetable.edit", partial(edit_slot, rulebook=rulebook, name=name)):
        confirm(request, f"The timetable of {slot.stage.label} is changed.", receipt)
        return redirect("schedule:timetable")
    return form_page(request, "schedule/slot.html", form, slot=slot)


@members_only(Party.Kind.ADMINISTRATION)
@require_POST
def reset(request: HttpRequest, rulebook: str, name: str) -> HttpResponse:
    change = partial(reset_slot, rulebook=rulebook, name=name, actor=actor_of(request), now=clock.now())
    attempt(request, change, "The default times apply again.")
    return redirect("schedule:timetable")


@members_only(Party.Kind.ADMINISTRATION)
def dates_page(request: HttpRequest, rulebook: str) -> HttpResponse:
    dates = all_dates()[rulebook_or_404(rulebook).name]
    form = DatesForm(posted(request), initial={"first_day": dates.first_day, "last_day": dates.last_day})
    if receipt := submitted(request, form, "timetable.edit", partial(set_dates, rulebook=rulebook)):
        confirm(request, "The dates are changed.", receipt)
        return redirect("schedule:timetable")
    return form_page(request, "schedule/dates.html", form, book=dates.rulebook)
