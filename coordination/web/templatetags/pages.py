"""Filters and components that every template has without loading them."""

import hashlib
import html
import json
import re
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django import template
from django.core.serializers.json import DjangoJSONEncoder
from django.template import Context, TemplateDoesNotExist
from django.templatetags.static import static
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from coordination.web import formats, plotly_script
from coordination.web.charts import Figure
from coordination.web.display import current_zone

register = template.Library()
register.filter("number", formats.number)
register.filter("signed", formats.signed)
register.filter("quantity", formats.quantity)

_CHANGES_BY_ITSELF = re.compile(r'<time class="countdown"[^>]*>[^<]*|name="csrfmiddlewaretoken" value="\w*"')


def _time(moment: datetime | None, words: Callable[[datetime], str]) -> str:
    if not moment:
        return formats.MISSING
    return format_html('<time datetime="{}">{}</time>', moment.isoformat(timespec="seconds"), words(moment))


@register.filter
def instant(moment: datetime | None, precision: str = "") -> str:
    return _time(moment, lambda known: formats.instant(known, seconds=precision == "seconds"))


@register.filter
def clock(moment: datetime | None) -> str:
    return formats.clock(moment) if moment else formats.MISSING


@register.filter
def near(moment: datetime, now: datetime) -> str:
    """The time alone if it is today, and otherwise with its date."""
    local, today = moment.astimezone(current_zone()), now.astimezone(current_zone()).date()
    return formats.clock(moment) if local.date() == today else f"{local.day} {local:%b} {formats.clock(moment)}"


@register.filter
def day(value: date | None) -> str:
    return formats.day(value) if value else formats.MISSING


register.filter("period", formats.period)
register.filter("hours", formats.hours)


def _with_unit(value: Decimal | None, unit: str, places: int | None = None) -> str:
    text = formats.number(value, places)
    return text if text == formats.MISSING else format_html('{}&nbsp;<span class="unit">{}</span>', text, unit)


@register.filter
def mw(value: Decimal | None, places: int | None = None) -> str:
    return _with_unit(value, "MW", places)


@register.filter
def mwh(value: Decimal | None, places: int | None = None) -> str:
    if places is None and isinstance(value, Decimal | float):
        value = round(value, 3)
    return _with_unit(value, "MWh", places)


@register.simple_tag(takes_context=True)
def countdown(context: Context, deadline: datetime) -> SafeString:
    now = context.get("page_time")
    return format_html(
        '<time class="countdown" datetime="{}" title="{}">{}</time>',
        deadline.isoformat(timespec="seconds"),
        formats.instant(deadline),
        formats.time_left(deadline, now) if now else formats.instant(deadline),
    )


@lru_cache(maxsize=512, typed=True)
def _badge(word: str, tone: str) -> SafeString:
    return format_html('<span class="badge {}">{}</span>', tone, word)


@register.simple_tag
def badge(word: str, tone: str = "") -> SafeString:
    """A board has well over a hundred, of a dozen kinds."""
    return _badge(word if isinstance(word, str) else str(word), tone or "")


@register.simple_block_tag
def empty_state(content: str, title: str) -> SafeString:
    return format_html('<div class="empty"><strong>{}</strong><p>{}</p></div>', title, content)


@register.simple_block_tag
def figure(content: str, label: str, note: str = "", tone: str = "") -> SafeString:
    below = format_html("<dd>{}</dd>", note) if note else ""
    return format_html('<div class="figure {}"><dt>{}</dt><dd>{}</dd>{}</div>', tone, label, content, below)


@register.simple_block_tag
def table(content: str, label: str, style: str = "") -> SafeString:
    """A table that scrolls sideways on a phone, by keyboard too."""
    return format_html(
        '<div class="table-scroll {style}" role="group" aria-label="{}" tabindex="0">'
        '<table class="table {style}">{}</table></div>',
        label,
        content,
        style=style,
    )


@register.simple_block_tag
def live(content: str, url: str, version: str = "") -> SafeString:
    """A part that asks `url` for itself every few seconds, and is replaced only when it has changed."""
    version = version or hashlib.sha256(_CHANGES_BY_ITSELF.sub("", content).encode()).hexdigest()[:16]
    return format_html(
        '<div id="live" class="stack" data-version="{}" hx-get="{}" hx-trigger="every 5s" hx-select="#live" '
        'hx-swap="outerHTML" hx-disinherit="*">{}</div>',
        version,
        url,
        content,
    )


@register.inclusion_tag("components/chart.html")
def chart(figure: Figure, label: str, size: str = "") -> dict[str, Any]:
    return {
        # Not in a script element: htmx strips those from live parts.
        "figure": mark_safe(html.escape(json.dumps(figure, cls=DjangoJSONEncoder, separators=(",", ":")), quote=False)),
        "label": label,
        "size": size,
        "script": static(plotly_script.STATIC_NAME),
        "styles": plotly_script.style_ids(),
    }


@register.simple_tag(takes_context=True)
def include_optional(context: Context, name: str) -> str:
    """Include another application's template, if it has one."""
    assert context.template is not None
    try:
        found = context.template.engine.get_template(name)
    except TemplateDoesNotExist:
        return ""
    return found.render(context)
