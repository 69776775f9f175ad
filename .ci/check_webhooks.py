"""Checks outgoing webhooks with the standard's own Python library, as a receiver would.

Usage: check_webhooks.py PATH_TO_DRAWDOWN
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from standardwebhooks import Webhook, WebhookVerificationError

# Text outside ASCII shows that both sides sign the same bytes.
CUSTOMER = "Crédit-株式会社"


class Delivery(NamedTuple):
    headers: dict[str, str]
    body: bytes


@contextmanager
def receiver(deliveries: list[Delivery]) -> Iterator[str]:
    """Yields the URL of an endpoint that keeps what it is sent."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers["Content-Length"]))
            headers = {name.lower(): value for name, value in self.headers.items()}
            deliveries.append(Delivery(headers, body))
            self.send_response(204)
            self.end_headers()

        def log_message(self, format: str, *args: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/hooks"
        server.shutdown()


@contextmanager
def throwaway_database(binary: str) -> Iterator[dict[str, str]]:
    """Yields an environment that has the database in it, and none of the caller's settings."""
    env = {
        name: value
        for name, value in os.environ.items()
        if name == "PATH" or name.startswith("DRAWDOWN_LOCAL__")
    }
    pipe = subprocess.PIPE
    command = [binary, "local", "throwaway"]
    # The server stops when its standard input is closed.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=env, text=True) as server:
        assert server.stdout is not None
        yield env | {"DATABASE_URL": server.stdout.readline().strip()}


def is_accepted(secret: str, delivery: Delivery) -> bool:
    try:
        Webhook(secret).verify(delivery.body, delivery.headers)
    except WebhookVerificationError:
        return False
    return True


def main(binary: str) -> None:
    deliveries: list[Delivery] = []
    with receiver(deliveries) as url, throwaway_database(binary) as env:

        def drawdown(*arguments: str) -> str:
            return subprocess.check_output([binary, *arguments], env=env, text=True)

        # The clock is set far from today, since signatures must carry real time all the same.
        drawdown("migrate", "--sandbox")
        drawdown("clock", "set", "2040-01-01")
        secret = json.loads(drawdown("--json", "webhooks", "add", url))["secret"]
        drawdown("wallet", "create", f"{CUSTOMER}/main", "--credits", "10")
        drawdown("wallet", "debit", f"{CUSTOMER}/main", "--credits", "10")
        drawdown("jobs", "run", "deliver_webhooks")

    types = {json.loads(delivery.body)["type"] for delivery in deliveries}
    assert {"wallet.created", "wallet.depleted"} <= types, types
    assert any(CUSTOMER.encode() in delivery.body for delivery in deliveries)
    for headers, body in deliveries:
        assert is_accepted(secret, Delivery(headers, body)), body
        assert headers["webhook-id"] == json.loads(body)["id"]
        assert not is_accepted(secret, Delivery(headers, body + b" "))
        assert not is_accepted(secret, Delivery(headers | {"webhook-id": "other"}, body))
    print(f"standardwebhooks accepted {len(deliveries)} deliveries, and none that was altered")


if __name__ == "__main__":
    main(sys.argv[1])
