"""Cells that repeat all over the board. Built here and kept, they cost a fraction of a loop in a template."""

from functools import lru_cache

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from coordination.registry import Cell
from coordination.web.summaries import Badge, Summary
from coordination.web.templatetags.pages import badge

register = template.Library()


@lru_cache(maxsize=512)
def _replies(replies: tuple[tuple[str, Badge], ...]) -> str:
    pairs = format_html_join(
        "", '<span class="pair"><span>{}</span>{}</span>', ((name, badge(*said)) for name, said in replies)
    )
    return format_html('<div class="pairs">{}</div>', pairs) if replies else ""


@register.filter
def replies(summary: Summary) -> str:
    return _replies(tuple((reply.name, reply.badge) for reply in summary.replies))


@register.filter
def offered(summary: Summary) -> str:
    pairs = format_html_join(
        "", '<span class="pair"><span class="muted">{}</span><span>{}</span></span>', summary.offered
    )
    return format_html('<div class="pairs figures-right">{}</div>', pairs)


@lru_cache(maxsize=1024)
def _cell(column: str, cell: Cell | None) -> str:
    if cell and cell.url:
        content = format_html('<a class="badge {}" href="{}">{}</a>', cell.tone, cell.url, cell.text)
    else:
        content = badge(cell.text, cell.tone) if cell else SafeString()
    return format_html('<td data-label="{}">{}</td>', column, content)


@register.filter
def table_cells(cells: dict[str, Cell | None]) -> str:
    return SafeString("".join(_cell(column, cell) for column, cell in cells.items()))
