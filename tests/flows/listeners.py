"""A webhook and a mail server on loopback, which keep what they are sent."""

import base64
import email
import email.policy
import json
import ssl
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from socketserver import StreamRequestHandler, ThreadingTCPServer


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        refused = self.path.startswith("/refusing")
        if not refused:
            self.server.received.append(sent | {"path": self.path})
        self.send_response(500 if refused else 200)
        self.end_headers()

    def log_message(self, *arguments):
        pass


class Mail(StreamRequestHandler):
    """As much of SMTP as a client with a password needs. The server's `tls` goes by scheme."""

    def secure(self, scheme):
        if context := self.server.tls.get(scheme):
            self.request = context.wrap_socket(self.request, server_side=True)
            self.setup()

    def handle(self):
        with suppress(ssl.SSLError):  # the client does not trust the certificate
            self.converse()
        self.request.close()

    def converse(self):
        login = None
        self.secure("smtps")
        self.wfile.write(b"220 here\r\n")
        while line := self.rfile.readline():
            verb, reply = line[:4].upper(), b"250 ok"
            if verb == b"EHLO":
                reply = b"250-here\r\n250-STARTTLS\r\n250 AUTH PLAIN"
            elif verb == b"STAR":
                self.wfile.write(b"220 go on\r\n")
                self.secure("smtp+starttls")
                continue
            elif verb == b"AUTH":
                login, reply = base64.b64decode(line.split()[2]).decode().split("\0")[1:], b"235 ok"
            elif verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                raw = b"".join(iter(self.rfile.readline, b".\r\n"))
                message = email.message_from_bytes(raw, policy=email.policy.default)
                self.server.received.append((login, message))
            elif verb == b"QUIT":
                reply = b"221 bye"
            self.wfile.write(reply + b"\r\n")


@contextmanager
def listening(handler):
    with ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        server.received, server.place = [], f"127.0.0.1:{server.server_address[1]}"
        server.tls = {}
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
