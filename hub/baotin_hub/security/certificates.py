"""The network's own certificate authority, and the broker's certificate."""

import ipaddress
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from baotin_edge.errors import InputError
from baotin_hub.security.files import write_private

# Long, because an expiry would cut off every box at once, and each is a day's drive away.
_AUTHORITY_LIFE = timedelta(days=30 * 365)
_SERVER_LIFE = timedelta(days=10 * 365)
_RENEW_WITHIN = timedelta(days=5 * 365)
_PEM = serialization.Encoding.PEM


def ensure_certificates(folder: Path, hosts: Iterable[str]) -> str:
    """Make what is missing, ageing or lacks one of `hosts`. Returns the authority as PEM."""
    now = datetime.now(UTC)
    if not (folder / "ca.crt").exists():
        _make_authority(folder, now)
    authority = _certificate(folder / "ca.crt")
    names = {_host_name(host) for host in hosts}
    if (folder / "server.crt").exists() and (folder / "server.key").exists():
        server = _certificate(folder / "server.crt")
        named = set(server.extensions.get_extension_for_class(x509.SubjectAlternativeName).value)
        lasting = server.not_valid_after_utc > now + _RENEW_WITHIN
        if names <= named and lasting and server.issuer == authority.subject:
            return authority.public_bytes(_PEM).decode()
        names |= named  # boxes in the field still use the old names
    _make_server(folder, authority, names, now)
    return authority.public_bytes(_PEM).decode()


def _make_authority(folder: Path, now: datetime) -> None:
    key = ec.generate_private_key(ec.SECP256R1())
    name = _subject(f"Baotin authority {x509.random_serial_number():x}"[:32])
    usage = x509.KeyUsage(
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
    certificate = (
        _builder(name, name, key, now, _AUTHORITY_LIFE)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(usage, critical=True)
        .sign(key, hashes.SHA256())
    )
    _save(folder, "ca", key, certificate)


def _make_server(
    folder: Path, authority: x509.Certificate, names: set[x509.GeneralName], now: datetime
) -> None:
    try:
        signer = serialization.load_pem_private_key((folder / "ca.key").read_bytes(), None)
    except (ValueError, TypeError):
        signer = None
    if not isinstance(signer, ec.EllipticCurvePrivateKey):
        raise InputError(f"{folder / 'ca.key'}: damaged; restore it from a backup")
    key = ec.generate_private_key(ec.SECP256R1())
    issuer = x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key())
    certificate = (
        _builder(_subject("Baotin broker"), authority.subject, key, now, _SERVER_LIFE)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.SubjectAlternativeName(sorted(names, key=str)), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(issuer, critical=False)
        .sign(signer, hashes.SHA256())
    )
    _save(folder, "server", key, certificate)


def _builder(
    subject: x509.Name,
    issuer: x509.Name,
    key: ec.EllipticCurvePrivateKey,
    now: datetime,
    life: timedelta,
) -> x509.CertificateBuilder:
    public = key.public_key()
    return (
        x509.CertificateBuilder(issuer, subject, public, x509.random_serial_number())
        .not_valid_before(now - timedelta(days=2))
        .not_valid_after(now + life)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
    )


def _save(
    folder: Path, stem: str, key: ec.EllipticCurvePrivateKey, certificate: x509.Certificate
) -> None:
    secret = key.private_bytes(
        _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    write_private(folder / f"{stem}.key", secret.decode(), for_broker=stem == "server")
    write_private(folder / f"{stem}.crt", certificate.public_bytes(_PEM).decode(), for_broker=True)


def _certificate(path: Path) -> x509.Certificate:
    try:
        return x509.load_pem_x509_certificate(path.read_bytes())
    except ValueError:
        raise InputError(f"{path}: not a PEM certificate; restore it from a backup") from None


def _subject(name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)
