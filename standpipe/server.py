"""The web server, and with no Redis the thread that does the background work."""

import ctypes
import logging
import platform
import threading
from argparse import ArgumentParser
from collections.abc import Callable

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connections
from waitress.server import create_server

from billing import tasks
from config.celery import SWEEP_SECONDS
from core.errors import Refusal
from core.tables.sheets import MOST_BYTES

logger = logging.getLogger(__name__)

THREADS = 8
M_MMAP_THRESHOLD = -3


def serve(*, host: str, port: int, announce: Callable[[str], None]) -> None:
    # With a public name the server stands behind a proxy, which says who the visitor is and whether they use HTTPS.
    proxy = {"trusted_proxy": settings.PROXY_ADDRESS, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    try:
        server = create_server(
            get_wsgi_application(),
            host=host,
            port=port,
            threads=THREADS,
            ident="",
            max_request_body_size=MOST_BYTES + 2**20,
            **(proxy if settings.PUBLIC_HOSTS else {"clear_untrusted_proxy_headers": False}),
        )
    except (OSError, OverflowError, ValueError) as error:
        raise Refusal(f"Can't listen on {host}, port {port}: {error}. Choose another with --port.") from None
    _give_back_large_blocks()
    if not settings.REDIS_URL:
        threading.Thread(target=_sweep_forever, name="sweep", daemon=True).start()
    announce(f"http://{host}:{getattr(server, 'effective_port', port)}")
    server.run()


def _give_back_large_blocks() -> None:
    """Left to itself, glibc lets each thread keep as much memory as the largest upload that it has read."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 2**20)


def _sweep_forever() -> None:
    tasks.forget_work_in_hand()
    while True:
        tasks.WORK_WAITING.clear()
        try:
            tasks.sweep()
        except Exception:
            logger.exception("Background work failed, and will be tried again")
        finally:
            connections.close_all()
        tasks.WORK_WAITING.wait(SWEEP_SECONDS)


def add_address(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="default: 8000")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
