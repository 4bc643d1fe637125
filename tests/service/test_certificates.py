"""Redis and a server behind TLS are trusted only with a certificate that is theirs."""

import ssl
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from kombu.exceptions import OperationalError
from redis import RedisError

from orecast import InputError
from orecast_service.client import ServerError
from orecast_service.client.transport import Transport
from orecast_workers.executors.by_url import check_executor
from orecast_workers.executors.celery import celery_app, open_redis
from orecast_workers.executors.redis_address import redis_address
from tests.servers import LOOPBACK, Redis, self_signed


def ping(address):
    with open_redis(address) as redis:
        return redis.ping()


def connect_celery(address):
    with celery_app(address) as app, app.connection_for_write() as connection:
        return connection.ensure_connection(max_retries=0).connected


@pytest.mark.slow
@pytest.mark.parametrize("connect", [ping, connect_celery])
def test_both_clients_of_redis_check_its_certificate(tmp_path, connect):
    own, (other, _) = self_signed(tmp_path, "own"), self_signed(tmp_path, "other")
    misnamed = self_signed(tmp_path, "misnamed", "127.0.0.2")
    with closing(Redis(tmp_path, own)) as redis, closing(Redis(tmp_path, misnamed)) as impostor:
        bare = redis.url.partition("?")[0]
        for url in (redis.url, f"{redis.url}&ssl_cert_reqs=CERT_REQUIRED", f"{bare}?ssl_cert_reqs=none"):
            assert connect(redis_address(url))
        for url in (bare, f"{bare}?ssl_ca_certs={other}", impostor.url):
            with pytest.raises((RedisError, OperationalError), match="CERTIFICATE_VERIFY_FAILED"):
                connect(redis_address(url))


@pytest.mark.parametrize(
    ("url", "message"),
    [
        (f"rediss://{LOOPBACK}:1?ssl_ca_certs=/no/such.pem", "there is no /no/such.pem"),
        (f"rediss://{LOOPBACK}:1?ssl_cert_reqs=no", "required or none"),
        (f"redis://{LOOPBACK}:1?ssl_cert_reqs=required", "Write rediss://"),
    ],
)
def test_options_for_tls_that_cannot_work_are_refused_at_the_start(url, message):
    with pytest.raises(InputError, match=message):
        check_executor(url)


@pytest.mark.parametrize("name", ["CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"])
def test_another_programs_broker_gets_no_tasks(monkeypatch, name):
    monkeypatch.setenv(name, f"redis://{LOOPBACK}:2")
    with celery_app(redis_address(f"redis://{LOOPBACK}:1")) as app:
        assert app.connection_for_read().port == app.connection_for_write().port == 1


class Answering(BaseHTTPRequestHandler):
    def do_GET(self):
        self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\nConnection: close\r\n\r\n42")


def test_the_client_trusts_the_systems_certificates_or_those_that_are_named(tmp_path, monkeypatch):
    (own, key), (other, _) = self_signed(tmp_path, "own"), self_signed(tmp_path, "other")
    (context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(own, key)

    def ask(in_the_system, named=None):
        monkeypatch.setattr(
            ssl.SSLContext, "set_default_verify_paths", lambda trust: trust.load_verify_locations(in_the_system)
        )
        monkeypatch.setenv("SSL_CERT_FILE", str(named or ""))
        monkeypatch.delenv("SSL_CERT_DIR", raising=False)
        with HTTPServer((LOOPBACK, 0), Answering) as server:
            server.socket = context.wrap_socket(server.socket, server_side=True)
            threading.Thread(target=server.handle_request, daemon=True).start()
            with closing(Transport(f"https://{LOOPBACK}:{server.server_port}", "token", patience=0)) as transport:
                return transport.call("GET", "/projects")

    assert ask(own) == ask(other, named=own) == 42
    for refused in (lambda: ask(other), lambda: ask(own, named=other)):
        with pytest.raises(ServerError, match=r"CERTIFICATE_VERIFY_FAILED.*SSL_CERT_FILE"):
            refused()
