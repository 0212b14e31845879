import os
from pathlib import Path

import pytest

from air_interface.mqtt.broker import Broker
from coordinator.errors import BadInputError
from coordinator.testbed.login import PASSWORD_VARIABLE, login, parse_url
from tests.runs import Notices, write


def test_broker_urls():
    assert parse_url("localhost") == Broker("localhost", 1883)
    assert parse_url("mqtts://localhost") == Broker("localhost", 8883, tls=True)
    assert parse_url("mqtt://me@[::1]:7") == Broker("::1", 7, "me")
    assert parse_url("mqtt://a%2Fb:p%40@localhost") == Broker("localhost", 1883, "a/b", "p@")
    assert Broker("localhost", 1, "a/+#").account == "a%2F%2B%23"
    for wrong in ("http://me:secret@localhost", "mqtt://me:secret@localhost:x", "mqtt://", ""):
        with pytest.raises(BadInputError, match="write the URL as") as refusal:
            parse_url(wrong)
        assert "secret" not in str(refusal.value)


def test_a_password_from_the_environment_is_not_passed_on(monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "from-env")
    assert login("mqtt://me@localhost", None, None, Notices()).password == "from-env"
    assert PASSWORD_VARIABLE not in os.environ


def test_a_password_in_the_url_gets_a_warning():
    notices = Notices()
    assert login("mqtt://me:secret@localhost", None, None, notices).password == "secret"
    assert ["process list" in each and "secret" not in each for each in notices] == [True]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["", "\n", " \r\n\r\n"])
def test_a_password_file_as_editors_save_it(encoding, ending):
    Path("password").write_bytes(f"pä ss{ending}".encode(encoding))
    assert login("mqtt://me@localhost", Path("password"), None, Notices()).password == "pä ss"


@pytest.mark.parametrize(
    ("url", "password", "authority", "complaint"),
    [
        ("mqtt://localhost", "secret", None, "--password-file: needs a user"),
        ("mqtt://me@localhost", "secret\nsecret", None, "password: has 2 lines"),
        ("mqtt://localhost", None, "secret", "must begin with mqtts://"),
        ("mqtts://localhost", None, "secret", "ca.crt: holds no whole certificate"),
    ],
)
def test_a_login_that_cannot_work_is_bad_input(url, password, authority, complaint):
    files = password and write("password", password), authority and write("ca.crt", authority)
    with pytest.raises(BadInputError, match=complaint) as refusal:
        login(url, *files, Notices())
    assert "secret" not in str(refusal.value)
