"""Stand-ins for the market operator's endpoint and a mail server, on loopback. Each can be made to fail."""

import threading
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler
from socketserver import StreamRequestHandler, ThreadingTCPServer

from tests.faults.processes import PATIENCE


class Receiver(ThreadingTCPServer):
    """`fault` is "", "refuses", "hangs", or "drops": it takes the message, but its answer is lost."""

    daemon_threads = True

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.port = self.server_address[1]
        self.received = []
        self.fault = ""
        self.failures = 0
        self._mended = threading.Event()
        threading.Thread(target=self.serve_forever, daemon=True).start()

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


class Market(BaseHTTPRequestHandler):
    def do_POST(self):
        fault = self.server.fault
        document = self.rfile.read(int(self.headers["Content-Length"]))
        if fault != "refuses":
            self.server.received.append((self.headers["Idempotency-Key"], document))
        if fault:
            self.server.suffer(fault)
        if fault in ("", "refuses"):
            self.send_response(503 if fault else 204)
            self.end_headers()

    def log_message(self, *_):
        pass


class Mail(StreamRequestHandler):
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
