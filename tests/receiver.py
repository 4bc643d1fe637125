"""A receiver of webhooks, on loopback."""

import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.servers import LOOPBACK

KEY = bytes(range(32))


class Receiver:
    """Answers with each of `statuses` in turn, and then with 204. `heard` has the path, id and body of each request."""

    def __init__(self):
        self.heard, self.statuses, receiver = [], [], self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, headers = self.rfile.read(int(self.headers["Content-Length"])), self.headers
                signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.{body.decode()}".encode()
                signature = base64.b64encode(hmac.new(KEY, signed, hashlib.sha256).digest()).decode()
                is_signed = headers["webhook-signature"] == f"v1,{signature}"
                receiver.heard.append((self.path, headers["webhook-id"], json.loads(body) if is_signed else None))
                self.send_response(receiver.statuses.pop(0) if receiver.statuses else 204)
                self.send_header("Location", f"{receiver.root}/elsewhere")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer((LOOPBACK, 0), Handler)
        self.root = f"http://{LOOPBACK}:{self._server.server_port}"
        self.url = f"{self.root}/hooks/orecast"
        secret = f"whsec_{base64.b64encode(KEY).decode()}"
        self.settings = {"ORECAST_WEBHOOK_ALLOW": f"{self.root}/hooks", "ORECAST_WEBHOOK_SECRET": secret}
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()
