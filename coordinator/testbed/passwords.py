"""Passwords for the brokers that we set up."""

import base64
import hashlib
import os

_ROUNDS = 101
"""Mosquitto's own number. A random password needs no more, and every agent logs in."""


def password_line(username: str, password: str) -> str:
    """An entry as `mosquitto_passwd` writes it, which would need the password as an argument."""
    salt = os.urandom(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    encoded = "$".join(base64.b64encode(part).decode() for part in (salt, digest))
    return f"{username}:$7${_ROUNDS}${encoded}\n"
