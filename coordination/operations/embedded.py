"""The embedded server: one process, on any platform, with the scheduler inside it."""

import errno
import logging
import signal
import socket
import sys
from collections.abc import Callable

from calculations.errors import InputError
from coordination.operations.scheduler import Threads

LOOPBACK = "127.0.0.1"


def listen(port: int, host: str = LOOPBACK) -> socket.socket:
    """Take the port before any slow work, so that one in use is reported at once. Port 0 takes a free one."""
    if not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}. Choose one from 1 to 65535 with --port.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Stop what uses it, or choose another with --port.") from error
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def serve(listener: socket.socket, *, ready: Callable[[str], object]) -> None:
    """Serve until interrupted. `ready` gets the site's address once requests are taken."""
    from waitress import create_server

    from coordination.site.wsgi import application

    # A browser asks for more files at once than there are threads, which is nothing to warn of.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # Django decides which forwarding headers to trust, and the demo must see them to refuse a proxied request.
    server = create_server(
        application, sockets=[listener], threads=8, ident="Tieline", clear_untrusted_proxy_headers=False
    )
    scheduler = Threads("embedded")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    scheduler.start()
    try:
        ready(address(listener))
        server.run()
    finally:
        scheduler.stop()
