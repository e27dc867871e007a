"""What every request must keep within, and what every response tells the browser."""

from collections.abc import Callable
from contextlib import suppress

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import Resolver404, resolve

from calculations.errors import InputError
from coordination.accounts.rates import Allowances, allowance_key
from coordination.api.errors import Refusal, error_response, is_for_api, status_of

Handler = Callable[[HttpRequest], HttpResponse]

POLICY_HEADER = "Content-Security-Policy"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "media-src 'self'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'"
)


def content_security_policy(*form_targets: str) -> str:
    return " ".join([_POLICY, *form_targets])


def browser_policy(get_response: Handler) -> Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault(POLICY_HEADER, _POLICY)
        response.setdefault("Cross-Origin-Resource-Policy", "same-origin")
        # Inside information must not stay in a proxy, or in a shared computer after signing out.
        response.setdefault("Cache-Control", "no-store")
        return response

    return respond


def refuse(request: HttpRequest, error: InputError) -> HttpResponse:
    if is_for_api(request):
        return error_response(error)
    # Without the request, whose page frame would cost queries.
    return HttpResponse(render_to_string("accounts/refused.html", {"message": str(error)}), status=status_of(error))


def _route(request: HttpRequest) -> str:
    with suppress(Resolver404):
        request.resolver_match = resolve(request.path_info)  # so that the log has a refusal too
    return request.resolver_match.route if request.resolver_match else ""


def request_limits(get_response: Handler) -> Handler:
    """Refuse a request by its head, before any of its body is read."""
    allowances = Allowances()

    def respond(request: HttpRequest) -> HttpResponse:
        if not allowances.take(allowance_key(request, _route(request))):
            refusal = refuse(request, Refusal("This request comes too often. Send it again in a second.", status=429))
            refusal["Retry-After"] = "1"
            return refusal
        if "\x00" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return refuse(request, InputError("The address holds a null character. Remove it.", code="malformed"))
        declared = request.META.get("CONTENT_LENGTH") or "0"
        # Django would take such a body for an empty one, and an endpoint might then act on its defaults.
        if "Transfer-Encoding" in request.headers and declared == "0":
            return refuse(request, Refusal("Send the body with a Content-Length, not in chunks.", status=411))
        size = int(declared) if str(declared).isdecimal() and len(str(declared)) < 20 else 0
        if size > settings.TIELINE_MAX_UPLOAD:
            most = settings.TIELINE_MAX_UPLOAD // 2**20
            return refuse(request, InputError(f"A request may have {most} MiB. Send it in parts.", code="too-large"))
        # The API reads a body only once it knows the token; a page's is read to check it for forgery.
        if size > settings.DATA_UPLOAD_MAX_MEMORY_SIZE and not (request.user.is_authenticated or is_for_api(request)):
            return refuse(request, InputError("Sign in, and then send the file again.", code="too-large"))
        return get_response(request)

    return respond
