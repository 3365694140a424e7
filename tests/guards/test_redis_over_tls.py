"""The real settings against a Redis on loopback, whose certificate is made here and names only 127.0.0.1."""

import runpy
import shutil
import socket
import subprocess
from types import SimpleNamespace

import pytest
from celery import Celery
from kombu.exceptions import OperationalError

import peergrade.settings


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    if not (shutil.which("redis-server") and shutil.which("openssl")):
        pytest.skip("no redis-server or openssl on PATH")
    folder = tmp_path_factory.mktemp("redis")
    certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out certificate"
    names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{certify} {names}".split(), cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    serve = f"redis-server --bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no"
    keys = "--tls-cert-file certificate --tls-key-file key"
    with subprocess.Popen(f"{serve} {keys}".split(), cwd=folder, stdout=subprocess.PIPE) as redis:
        try:
            if not any(b"Ready to accept" in line for line in redis.stdout):
                pytest.skip("this redis-server has no TLS")
            yield SimpleNamespace(port=port, certificate=folder / "certificate")
        finally:
            redis.kill()


@pytest.fixture
def connect(monkeypatch):
    def to(url):
        monkeypatch.setenv("REDIS_URL", url)
        app = Celery(set_as_current=False, fixups=[])
        app.config_from_object(SimpleNamespace(**runpy.run_path(peergrade.settings.__file__)), namespace="CELERY")
        with app.connection_for_write() as connection:
            return connection.ensure_connection(max_retries=0).default_channel.client.ping()

    return to


@pytest.mark.parametrize("scheme", ["rediss", "REDISS"])
def test_an_unknown_certificate_is_refused(server, connect, scheme):
    with pytest.raises(OperationalError, match="certificate verify failed"):
        connect(f"{scheme}://127.0.0.1:{server.port}/0")


def test_a_trusted_certificate_must_also_name_the_host(server, connect, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(server.certificate))
    assert connect(f"rediss://127.0.0.1:{server.port}/0")
    with pytest.raises(OperationalError, match="Hostname mismatch"):
        connect(f"rediss://localhost:{server.port}/0")


def test_the_address_can_name_a_private_authority(server, connect):
    assert connect(f"rediss://127.0.0.1:{server.port}/0?ssl_ca_certs={server.certificate}")
    with pytest.raises(OperationalError, match="Hostname mismatch"):
        connect(f"rediss://localhost:{server.port}/0?ssl_ca_certs={server.certificate}")
