"""Filters and components that every template has without loading them."""

import hashlib
import html
import json
import re
from collections.abc import Callable, Hashable
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django import template
from django.core.serializers.json import DjangoJSONEncoder
from django.template import Context, TemplateDoesNotExist
from django.template.loader import render_to_string
from django.templatetags.static import static
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from coordination.web import formats, plotly_script
from coordination.web.charts import Figure

register = template.Library()
register.filter("number", formats.number)
register.filter("signed", formats.signed)
register.filter("quantity", formats.quantity)
register.filter("near", formats.near)
register.filter("period", formats.period)
register.filter("hours", formats.hours)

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
def day(value: date | None) -> str:
    return formats.day(value) if value else formats.MISSING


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


@register.filter
def counting(countdown: formats.Countdown) -> SafeString:
    return format_html('<time class="countdown" datetime="{}" title="{}">{}</time>', *countdown)


@register.simple_tag(takes_context=True)
def countdown(context: Context, deadline: datetime) -> SafeString:
    return counting(formats.countdown(deadline, context.get("page_time")))


@register.simple_tag
def badge(word: str, tone: str = "") -> SafeString:
    return format_html('<span class="badge {}">{}</span>', tone or "", word)


@lru_cache(maxsize=1024)
def _rendered(name: str, **values: Hashable) -> SafeString:
    return render_to_string(name, values)


@register.simple_tag
def kept(name: str, **values: Hashable) -> SafeString:
    """Include a template that gets these values and nothing else. It is rendered again only for other values.

    So they must be plain ones that compare by content, with every time already in words: the reader's zone is not
    among them.
    """
    return _rendered(name, **values)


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
