"""A cluster's own authority, and the one certificate that it ever signs: the broker's.

The authority's key is never stored, so nobody can have it vouch for another broker.
"""

import ipaddress
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

# A Pi has no clock of its own, and on a network without a time server it may show any date.
_FIRST_MOMENT = datetime(1970, 1, 1, tzinfo=UTC)
_NO_EXPIRY = datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)  # RFC 5280, 4.1.2.5
_PEM = serialization.Encoding.PEM


@dataclass(frozen=True)
class Certificates:
    """Each is PEM."""

    authority: bytes
    broker: bytes
    broker_key: bytes


def issue(addresses: Sequence[str]) -> Certificates:
    """`addresses` are the names and the IP addresses by which clients call the broker."""
    authority_key, broker_key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    issuer = _name(f"rumorcast authority {secrets.token_hex(4)}")

    def draft(
        subject: x509.Name, key: ec.EllipticCurvePrivateKey, *, signs: bool
    ) -> x509.CertificateBuilder:
        # From Python 3.13 on, a client insists on the key identifiers and the key usage.
        signer = x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key())
        return (
            x509.CertificateBuilder()
            .issuer_name(issuer)
            .subject_name(subject)
            .public_key(key.public_key())
            .serial_number(x509.random_serial_number())
            .not_valid_before(_FIRST_MOMENT)
            .not_valid_after(_NO_EXPIRY)
            .add_extension(x509.BasicConstraints(signs, 0 if signs else None), critical=True)
            .add_extension(_usage(signs), critical=True)
            .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
            .add_extension(signer, critical=False)
        )

    authority = draft(issuer, authority_key, signs=True)
    broker = (
        draft(_name("rumorcast broker"), broker_key, signs=False)
        .add_extension(x509.SubjectAlternativeName(map(_address, addresses)), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
    )
    return Certificates(
        authority.sign(authority_key, hashes.SHA256()).public_bytes(_PEM),
        broker.sign(authority_key, hashes.SHA256()).public_bytes(_PEM),
        broker_key.private_bytes(
            _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        ),
    )


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _address(text: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(text))
    except ValueError:
        return x509.DNSName(text)


def _usage(signs: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=not signs,
        key_cert_sign=signs,
        crl_sign=signs,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
