"""The bell, the list of notices, preferences, webhooks and comments."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.notifications import reading, webhooks
from coordination.notifications.comments import MAX_LENGTH, add_comment, may_comment
from coordination.notifications.forms import AcknowledgeForm, WebhookForm
from coordination.notifications.kinds import Kind
from coordination.web.display import current_zone
from validation.access import in_full_sight
from validation.changes import Forbidden
from validation.models import Party, Round

IN_THE_BELL = 6


@require_http_methods(["GET", "POST"])
@members_only()
def bell(request: HttpRequest) -> HttpResponse:
    """What the header shows. A POST acknowledges what it showed."""
    actor, form = actor_of(request), AcknowledgeForm(request.POST)
    if request.method == "POST" and form.is_valid():
        reading.acknowledge(actor=actor, up_to=form.cleaned_data["up_to"])
    unread = reading.unread(actor, clock.now())
    return render(request, "notifications/unread.html", {"unread": unread, "newest": unread.notices[:IN_THE_BELL]})


@require_GET
@members_only()
def notices(request: HttpRequest) -> HttpResponse:
    preferences = reading.preferences_of(actor_of(request))
    own = reading.notices_for(preferences)
    if file_format := requested_format(request):
        headings = ("When", "Kind", "Notice", "Details", "Acknowledged")
        rows = (
            (each.created_at, each.kind, each.title, each.body, each.pk <= preferences.acknowledged)
            for each in own.iterator()
        )
        return table_response(
            name="notices", headings=headings, rows=rows, file_format=file_format, zone=current_zone()
        )
    page = Paginator(own, 50).get_page(request.GET.get("page"))
    return render(request, "notifications/list.html", {"page": page, "acknowledged": preferences.acknowledged})


@require_http_methods(["GET", "POST"])
@members_only()
def preferences(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    if request.method == "POST":
        reading.choose(actor=actor, choices={kind: request.POST.getlist(kind) for kind in Kind.values})
        messages.success(request, "Your choices are saved.")
        return redirect("notifications:preferences")
    chosen = reading.preferences_of(actor)
    rows = [(kind.value, kind.label, chosen.ways(kind)) for kind in Kind]
    return render(request, "notifications/preferences.html", {"rows": rows})


@require_GET
@members_only()
def webhook_list(request: HttpRequest) -> HttpResponse:
    return _webhooks_page(request)


@require_POST
@members_only(Party.Kind.ADMINISTRATION)
def add_webhook(request: HttpRequest) -> HttpResponse:
    form = WebhookForm(request.POST)
    if form.is_valid():
        data = form.cleaned_data | {"party": form.cleaned_data["party"].code}
        try:
            webhooks.add_webhook(**data, actor=actor_of(request), now=clock.now())
        except InputError as error:
            form.add_error("url", str(error))
        else:
            messages.success(request, "The webhook is set. Nothing is sent until the party confirms it.")
            return redirect("notifications:webhooks")
    return _webhooks_page(request, form=form, status=400)


@require_POST
@never_cache
@members_only()
def change_webhook(request: HttpRequest, webhook_id: int) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    if "remove" not in request.POST:
        _, secret = webhooks.confirm_webhook(webhook_id=webhook_id, actor=actor, now=now)
        return _webhooks_page(request, secret=secret)
    webhooks.remove_webhook(webhook_id=webhook_id, actor=actor, now=now)
    messages.success(request, "The webhook is removed.")
    return redirect("notifications:webhooks")


def _webhooks_page(
    request: HttpRequest, *, form: WebhookForm | None = None, secret: str = "", status: int = 200
) -> HttpResponse:
    actor = actor_of(request)
    context = {
        "webhooks": webhooks.visible_webhooks(actor),
        "own_party": actor.code,
        "form": (form or WebhookForm()) if actor.kind == Party.Kind.ADMINISTRATION else None,
        "secret": secret,
    }
    return render(request, "notifications/webhooks.html", context, status=status)


@require_POST
@members_only()
def comment(request: HttpRequest, round_id: int) -> HttpResponse:
    actor = actor_of(request)
    round_ = get_object_or_404(Round.objects.filter(in_full_sight(actor)), pk=round_id)
    text = request.POST.get("text", "")
    try:
        add_comment(round_id=round_.pk, text=text, actor=actor, now=clock.now())
    except Forbidden:
        raise
    except InputError as error:
        panel = comments_panel(request, round_, typed=text, error=str(error))
        return render(request, "notifications/comment_refused.html", {"round": round_, "panel": panel}, status=400)
    return redirect(f"{round_.get_absolute_url()}#comments")


def comments_panel(request: HttpRequest, round_: Round, *, typed: str = "", error: str = "") -> str:
    comments, writes = list(round_.comments.all()), may_comment(actor_of(request), round_)
    if not comments and not writes:
        return ""
    context = {"round": round_, "comments": comments, "writes": writes, "typed": typed, "error": error}
    return render_to_string("notifications/comments.html", context | {"max_length": MAX_LENGTH}, request)
