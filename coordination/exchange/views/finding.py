from django.http import Http404, HttpRequest

from coordination.accounts.actors import actor_of
from validation.access import Sight, sight
from validation.models import Round


def round_in_sight(request: HttpRequest, round_id: int, least: Sight = Sight.FULL) -> Round:
    round_ = Round.objects.select_related("proposal", "outcome").filter(pk=round_id).first()
    if round_ is None or sight(actor_of(request), round_) < least:
        raise Http404
    return round_
