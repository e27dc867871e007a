from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest

from calculations.errors import InputError
from coordination.accounts.actors import actor_of
from validation.access import Sight, sight
from validation.changes import Forbidden, NotFound
from validation.models import Round


def round_in_sight(request: HttpRequest, round_id: int, least: Sight = Sight.FULL) -> Round:
    round_ = Round.objects.select_related("proposal", "outcome").filter(pk=round_id).first()
    if round_ is None or sight(actor_of(request), round_) < least:
        raise Http404
    return round_


def raise_if_barred(error: InputError) -> None:
    """A page answers a lack of rights with its status. Any other refusal it shows beside the form."""
    if isinstance(error, Forbidden):
        raise PermissionDenied(str(error)) from error
    if isinstance(error, NotFound):
        raise Http404(str(error)) from error
