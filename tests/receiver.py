"""Stand-ins for a web endpoint and a mail server, on loopback. Each keeps what it is sent, and can be made to fail."""

import threading
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler
from socketserver import StreamRequestHandler, ThreadingTCPServer

from tests.faults.processes import PATIENCE


class Receiver(ThreadingTCPServer):
    """`fault` is "", "refuses", "hangs", or "drops": it takes the message, but its answer is lost."""

    daemon_threads = True

    def __init__(self, handler, tls=None):
        super().__init__(("127.0.0.1", 0), handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.port = self.server_address[1]
        self.received = []
        self.fault = ""
        self.failures = 0
        self._mended = threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def fail(self, fault):
        self._mended.clear()
        self.fault, self.failures = fault, 0

    def mend(self):
        self.fault = ""
        self._mended.set()

    def suffer(self, fault):
        self.failures += 1
        if fault == "hangs":
            self._mended.wait(PATIENCE)

    def __exit__(self, *_):
        self.mend()
        self.shutdown()
        self.server_close()


class Endpoint(Receiver):
    """It has `received` the headers and body of each post. Its `replies`, a status and a body each, are given first."""

    def __init__(self, *replies, tls=None):
        super().__init__(_Post, tls)
        self.replies = list(replies)
        self.url = f"{'https://localhost' if tls else 'http://127.0.0.1'}:{self.port}/hook"


class MailServer(Receiver):
    def __init__(self):
        super().__init__(_Mail)


class _Post(BaseHTTPRequestHandler):
    def do_POST(self):
        server, fault = self.server, self.server.fault
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if fault != "refuses":
            server.received.append((self.headers, body))
        if fault:
            server.suffer(fault)
        if fault in ("", "refuses"):
            status, reply = server.replies.pop(0) if server.replies else (503 if fault else 204, b"")
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.send_header("Content-Length", str(len(reply)))
            self.end_headers()
            self.wfile.write(reply)

    def log_message(self, *_):
        pass


class _Mail(StreamRequestHandler):
    def handle(self):
        if fault := self.server.fault:
            self.server.suffer(fault)
            return
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"QUIT"):
                self.wfile.write(b"221 bye\r\n")
                return
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                lines = []
                while (line := self.rfile.readline()) not in (b".\r\n", b""):
                    lines.append(line)
                self.server.received.append(message_from_bytes(b"".join(lines)))
            self.wfile.write(b"250 ok\r\n")
