"""The error for a `--broker` that admits no connection. It never advises what was done already."""

from air_interface.mqtt.broker import Broker
from air_interface.mqtt.problems import KEEP_ALIVE_SECONDS, Problem
from coordinator.errors import BadInputError
from coordinator.testbed.login import PASSWORD_VARIABLE

_HAS_ROOM = "that it has a connection to spare (Mosquitto's max_connections)"
_SHOW = "`openssl x509 -noout -text -in FILE` on the broker's certificate shows"


def unusable(broker: Broker, problem: Problem) -> BadInputError:
    lines = [f"--broker: cannot use the broker at {broker}: {problem.text}"]
    lines += filter(None, [_advice(broker, problem)])
    return BadInputError("\n".join(f"{line}." for line in lines))


def _advice(broker: Broker, problem: Problem) -> str | None:
    match problem.kind:
        case "descriptors":
            return None  # its text has the remedy
        case "unreachable":
            return "Check the host and the port, and that the broker runs and listens there"
        case "handshake":
            return (
                "If this port takes no TLS, write mqtt://, or name the broker's port for TLS. "
                f"Otherwise check that it speaks TLS 1.2 or later, and {_HAS_ROOM}"
            )
        case "authority" if not broker.authority:
            return "Name the certificate of its authority with --ca-file"
        case "authority":
            return (
                "No certificate in the file of authorities vouches for it. Add its issuer's, "
                f"whose subject must differ from the broker's. {_SHOW} the issuer"
            )
        case "name":
            return (
                f"Call the broker by a name in its certificate, or give it one with {broker.host} "
                f"as a subjectAltName. {_SHOW} its names"
            )
        case "dates":
            return "Check this machine's clock, and renew the certificate or its authority's"
        case "certificate":
            return "Give the broker a certificate without this fault, from an authority without it"
        case "client certificate":
            return (
                "rumorcast logs in by user and password, so use a port that demands none "
                "(Mosquitto's require_certificate false)"
            )
        case "hung up" if broker.tls:
            return f"Check that it demands no client certificate, and {_HAS_ROOM}"
        case "hung up":
            return f"If this port takes TLS, write mqtts://. Otherwise check {_HAS_ROOM}"
        case "silent":
            return "Check that this is the broker's port for MQTT, and that the broker is not stuck"
        case "login" if not broker.username:
            scheme = "mqtts" if broker.tls else "mqtt"
            return f"Name a user, as in --broker {scheme}://USER@{broker}"
        case "login" if not broker.password:
            return f"Give the user's password, with --password-file or {PASSWORD_VARIABLE}"
        case "login":
            return (
                "Check that the broker knows this user by this password, and admits any client id "
                "(Mosquitto's clientid_prefixes)"
            )
        case "client id":
            return (
                "Have the broker admit any id of 22 letters and digits, and a keep-alive of "
                f"{KEEP_ALIVE_SECONDS} s (Mosquitto's max_keepalive)"
            )
        case "refused":
            return "Check that it speaks MQTT 3.1.1. Its log may give the reason"
        case "subscription":
            return "Have the broker let this user read and write rumorcast/#"
