from typing import Any

from django import template
from django.template import Context

from coordination.accounts.actors import actor_of, memberships_of

register = template.Library()


@register.simple_tag(takes_context=True)
def acting(context: Context) -> dict[str, Any]:
    """The party that the person acts for, and the others that they could act for."""
    party = actor_of(context["request"]).party
    return {
        "party": party,
        "others": [each.party for each in memberships_of(context["request"]) if each.party != party],
    }
