"""Posting to an address that an administrator set."""

import http.client
import ssl
from collections.abc import Mapping
from urllib.parse import urlsplit

from calculations.errors import InputError
from coordination.loopback import is_loopback
from coordination.outbox.sending import SendError

TIMEOUT_SECONDS = 5
MAX_REPLY_BYTES = 1_000_000


def check_address(url: str) -> str:
    """The address, if it is HTTPS. Plain HTTP is allowed only to this machine, for a local gateway."""
    try:
        parts = urlsplit(url)
        host, _ = parts.hostname or "", parts.port
    except ValueError:
        raise InputError("This is not a web address. Give one such as https://example.org/hook.") from None
    if not host or not url.isascii() or not url.isprintable() or " " in url or parts.username is not None:
        raise InputError("Give a web address without spaces or a user name, such as https://example.org/hook.")
    if parts.scheme != "https" and not (parts.scheme == "http" and is_loopback(host)):
        raise InputError("The address must begin with https://.")
    return url


def post(url: str, body: bytes, headers: Mapping[str, str], *, context: ssl.SSLContext | None = None) -> bytes:
    """The reply's body. Anything but a 2xx status raises SendError; a redirect is not followed."""
    try:
        parts = urlsplit(check_address(url))
    except InputError as error:
        raise SendError(str(error)) from None
    connection = (
        http.client.HTTPSConnection(parts.netloc, timeout=TIMEOUT_SECONDS, context=context)
        if parts.scheme == "https"
        else http.client.HTTPConnection(parts.netloc, timeout=TIMEOUT_SECONDS)
    )
    try:
        connection.request(
            "POST", (parts.path or "/") + (f"?{parts.query}" if parts.query else ""), body, dict(headers)
        )
        reply = connection.getresponse()
        if not 200 <= reply.status < 300:
            raise SendError(f"{parts.hostname} answered with status {reply.status}.")
        return reply.read(MAX_REPLY_BYTES)
    except (OSError, http.client.HTTPException) as error:
        raise SendError(f"{parts.hostname} could not be reached: {error}") from error
    finally:
        connection.close()
