"""Certificates as users make them. Python's defaults vary, so a second release runs this too."""

import subprocess
import time
from pathlib import Path

import pytest

from coordinator.errors import BadInputError
from coordinator.testbed import brokers
from coordinator.testbed.login import login
from tests.needs import need_tool
from tests.runs import Folder, Notices, assert_same, command, in_memory, path_of, wait_until, write


def openssl(line):
    subprocess.run([need_tool("openssl"), *line.split()], check=True, capture_output=True)


def authority(name):
    """As in mosquitto-tls(7), which gives it no key usage."""
    files = f"-keyout {name}.key -out {name}.crt"
    openssl(f"req -new -x509 -days 9 -extensions v3_ca {files} -nodes -subj /CN={name}")


def signed(name, common_name, by, more="-days 9"):
    """As in mosquitto-tls(7), which gives it no subjectAltName."""
    openssl(f"genrsa -out {name}.key 2048")
    openssl(f"req -out {name}.csr -key {name}.key -new -subj /CN={common_name}")
    issuer = f"-CA {by}.crt -CAkey {by}.key -CAcreateserial"
    openssl(f"x509 -req -in {name}.csr {issuer} -out {name}.crt {more}")


@pytest.fixture
def serve(mosquitto):
    def start(by="ca", more="-days 9", settings=""):
        signed("server", "localhost", by, more)
        files = f"certfile {Path.cwd()}/server.crt\nkeyfile {Path.cwd()}/server.key"
        mosquitto.start(f"allow_anonymous true\n{files}\n{settings}")
        return f"mqtts://localhost:{mosquitto.port}"

    authority("ca")
    return start


def probe(url, ca_file):
    return brokers.probe(login(url, None, ca_file and Path(ca_file), Notices()))


def refusal(url, ca_file):
    with pytest.raises(BadInputError) as raised:
        probe(url, ca_file)
    return str(raised.value)


def test_an_authority_from_mosquittos_manual_serves_a_run(serve):
    file = write("net.json", {"topology": path_of("a", "b")})
    done = command("run", file, "--broker", serve(), "--ca-file", "ca.crt", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert_same(Folder("out"), in_memory(file))


@pytest.mark.slow
@pytest.mark.parametrize("trusted", ["middle.crt", "server.crt"])
def test_a_trusted_certificate_need_be_no_root(serve, trusted):
    write("extensions", "basicConstraints=CA:TRUE")
    signed("middle", "middle", "ca", "-days 9 -extfile extensions")
    assert probe(serve(by="middle"), trusted).packet_bytes == 262_144


@pytest.mark.slow
def test_a_certificate_that_is_no_authority_cannot_vouch_for_another(serve):
    signed("leaf", "leaf", "ca")
    write("both.crt", Path("ca.crt").read_text() + Path("leaf.crt").read_text())
    url = serve(by="leaf")
    assert "its certificate is not trusted" in refusal(url, "both.crt")
    assert "its certificate is not trusted" in refusal(url, "leaf.crt")


@pytest.mark.slow
def test_the_flag_is_advised_only_to_those_who_have_not_given_it(serve):
    url = serve()
    assert "Name the certificate of its authority with --ca-file" in refusal(url, None)
    authority("another")
    said = refusal(url, "another.crt")
    assert "No certificate in the file of authorities vouches for it" in said
    assert "--ca-file" not in said


def test_a_wrong_name_is_named(serve):
    said = refusal(serve().replace("localhost", "127.0.0.1"), "ca.crt")
    assert "or give it one with 127.0.0.1 as a subjectAltName" in said
    assert "--ca-file" not in said


@pytest.mark.slow
def test_an_expired_certificate_is_named(serve):
    url, last_second = serve(more="-days 0"), int(time.time())
    wait_until(lambda: int(time.time()) > last_second)
    said = refusal(url, "ca.crt")
    assert "certificate has expired.\nCheck this machine's clock, and renew" in said


def test_a_demand_for_a_client_certificate_is_named(serve):
    url = serve(settings=f"cafile {Path.cwd()}/ca.crt\nrequire_certificate true")
    # The broker's alert may be lost to its hanging up. Both errors name the client's certificate.
    said = refusal(url, "ca.crt")
    assert "demands a certificate of its clients" in said or "no client certificate" in said


def test_a_plain_url_for_a_port_with_tls_is_named(serve):
    assert "write mqtts://" in refusal(serve().replace("mqtts", "mqtt"), None)


def test_a_url_with_tls_for_a_plain_port_is_named(mosquitto):
    mosquitto.start()
    assert "takes no TLS, write mqtt://" in refusal(f"mqtts://127.0.0.1:{mosquitto.port}", None)
