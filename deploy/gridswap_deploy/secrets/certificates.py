"""A private certificate authority, for deployments that have none of their own."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from typing import Self

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

AUTHORITY_LASTS = timedelta(days=3650)
SERVER_LASTS = timedelta(days=397)
RENEW_WITHIN = timedelta(days=90)
CLOCK_SKEW = timedelta(hours=1)


@dataclass(frozen=True)
class Identity:
    certificate: x509.Certificate
    key: ec.EllipticCurvePrivateKey

    @classmethod
    def from_pem(cls, certificate: str, key: str) -> Self:
        private = serialization.load_pem_private_key(key.encode(), None)
        if not isinstance(private, ec.EllipticCurvePrivateKey):
            raise ValueError("the key is not one that this command made")
        return cls(x509.load_pem_x509_certificate(certificate.encode()), private)

    def as_pem(self) -> tuple[str, str]:
        pem = serialization.Encoding.PEM
        key = self.key.private_bytes(
            pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        return self.certificate.public_bytes(pem).decode(), key.decode()

    def will_do(self, hosts: Collection[str], authority: Self) -> bool:
        extension = self.certificate.extensions.get_extension_for_class
        return (
            extension(x509.AuthorityKeyIdentifier).value == _identifier(authority.key)
            and set(extension(x509.SubjectAlternativeName).value) == set(map(_as_name, hosts))
            and self.certificate.not_valid_after_utc > datetime.now(UTC) + RENEW_WITHIN
        )


def new_authority() -> Identity:
    key, name = ec.generate_private_key(ec.SECP256R1()), _subject("Gridswap private CA")
    signs_certificates = x509.KeyUsage(
        digital_signature=False,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=True,
        encipher_only=False,
        decipher_only=False,
    )
    draft = (
        _draft(name, key, AUTHORITY_LASTS)
        .issuer_name(name)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(signs_certificates, critical=True)
    )
    return Identity(draft.sign(key, hashes.SHA256()), key)


def new_server(server: str, hosts: Collection[str], authority: Identity) -> Identity:
    key = ec.generate_private_key(ec.SECP256R1())
    draft = (
        _draft(_subject(f"Gridswap {server}"), key, SERVER_LASTS)
        .issuer_name(authority.certificate.subject)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectAlternativeName(map(_as_name, sorted(hosts))), critical=False)
        .add_extension(_identifier(authority.key), critical=False)
    )
    return Identity(draft.sign(authority.key, hashes.SHA256()), key)


def _draft(
    subject: x509.Name, key: ec.EllipticCurvePrivateKey, lasts: timedelta
) -> x509.CertificateBuilder:
    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - CLOCK_SKEW)
        .not_valid_after(now + lasts)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _identifier(key: ec.EllipticCurvePrivateKey) -> x509.AuthorityKeyIdentifier:
    return x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key())


def _subject(name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])


def _as_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(host))
    except ValueError:
        return x509.DNSName(host)
