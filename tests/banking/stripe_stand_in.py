"""A local server that answers as Stripe does when a Checkout session is made, and signs events as Stripe does."""

import hashlib
import hmac
import json
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qsl

KEY, SECRET = "sk_test_stand_in", "whsec_stand_in"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        fields = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if self.path != "/v1/checkout/sessions" or self.headers["Authorization"] != f"Bearer {KEY}":
            return self._answer(401, {"error": {"type": "invalid_request_error", "message": "Invalid API Key"}})
        self.server.sessions.append(fields)
        name = f"cs_{len(self.server.sessions)}"
        return self._answer(200, {"id": name, "object": "checkout.session", "url": f"{self.server.url}/pay/{name}"})

    def do_GET(self):
        self._answer(200, {"page": "The stand-in's card form"})

    def _answer(self, status, body):
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@contextmanager
def stand_in(settings):
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.sessions, server.url = [], f"http://127.0.0.1:{server.server_port}"
        settings.STRIPE_SECRET_KEY, settings.STRIPE_WEBHOOK_SECRET, settings.STRIPE_API_BASE = KEY, SECRET, server.url
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def event(event_type, created, **subject):
    subject = {"payment_intent": "pi_1"} | subject
    name = hashlib.sha256(repr((event_type, created, subject)).encode()).hexdigest()
    body = {"id": f"evt_{name}", "object": "event", "type": event_type, "created": created, "data": {"object": subject}}
    return json.dumps(body).encode()


def completed(created, cents=14845, **changes):
    session = {"id": "cs_1", "object": "checkout.session", "payment_status": "paid", "currency": "usd"}
    return event("checkout.session.completed", created, amount_total=cents, **session | changes)


def signature(payload, secret=SECRET, age=0):
    at = int(time.time()) - age
    return f"t={at},v1={hmac.new(secret.encode(), f'{at}.'.encode() + payload, 'sha256').hexdigest()}"
