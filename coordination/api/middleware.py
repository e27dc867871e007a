"""Errors that arise outside an endpoint, such as an unknown address, get the API's shape too."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from coordination.api.errors import Refusal, error_response, is_for_api

_ADVICE = {
    404: "There is no such endpoint. Every address ends in a slash; /api/v1/schema/ lists them.",
    500: "Tieline failed, and its log says why. Retry with the same Idempotency-Key.",
}


def one_error_shape(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if not is_for_api(request):
            return response
        status = response.status_code
        # Django redirects to the address with a slash, and a client would follow with a GET and take it for success.
        if status == 301 and request.method not in ("GET", "HEAD"):
            status = 404
        if status < 400 or not response.get("Content-Type", "").startswith("text/html"):
            return response
        shaped = error_response(Refusal(_ADVICE.get(status, f"{response.reason_phrase}."), status=status))
        # Django logs a fault once, and marks the response that it has logged.
        vars(shaped)["_has_been_logged"] = getattr(response, "_has_been_logged", False)
        return shaped

    return respond
