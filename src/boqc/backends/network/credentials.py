"""A private certificate authority, and one credential for each role."""

import datetime
import ssl
from pathlib import Path
from typing import Literal, get_args

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import NameOID

from boqc.util.errors import InputError
from boqc.util.files import PathLike, make_folder, write_atomically

Role = Literal["alice", "oscar", "bob", "physics"]
_HEADER = b"boqc-credentials version 1\n"
_AUTHORITY = "authority"


def host_name(role: str) -> str:
    """A certificate names a role, not a machine."""
    return f"{role}.boqc.invalid"


def _certificate(role: str, key: ec.EllipticCurvePrivateKey, signer: ec.EllipticCurvePrivateKey, days: float) -> bytes:
    subject, issuer = (x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, host_name(n))]) for n in (role, _AUTHORITY))
    now = datetime.datetime.now(datetime.UTC)
    signs = role == _AUTHORITY
    start = now + datetime.timedelta(days=min(0, days) - 1)
    end = now + datetime.timedelta(days=days)
    return (
        x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number(), start, end)
        .add_extension(x509.BasicConstraints(ca=signs, path_length=0 if signs else None), critical=True)
        .add_extension(x509.KeyUsage(not signs, False, False, False, False, signs, False, False, False), critical=True)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(host_name(role))]), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False)
        .sign(signer, hashes.SHA256())
        .public_bytes(serialization.Encoding.PEM)
    )


def make_credentials(folder: PathLike, days: dict[str, float] | float = 365) -> list[Path]:
    """The authority's key is discarded, so nobody can mint a further credential."""
    paths = {role: make_folder(folder) / f"{role}.pem" for role in (_AUTHORITY, *get_args(Role))}
    if taken := [path for path in paths.values() if path.exists()]:
        raise InputError(f"{taken[0]} exists already; credentials are never overwritten")
    signer = ec.generate_private_key(ec.SECP256R1())
    for role, path in paths.items():
        key = signer if role == _AUTHORITY else ec.generate_private_key(ec.SECP256R1())
        encoding = (serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        secret = b"" if role == _AUTHORITY else key.private_bytes(*encoding)
        lifetime = days.get(role, 365) if isinstance(days, dict) else days
        write_atomically(path, _HEADER + secret + _certificate(role, key, signer, lifetime), private=bool(secret))
    return list(paths.values())


def tls_context(folder: PathLike, role: Role, *, server: bool) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_3
    context.verify_mode = ssl.CERT_REQUIRED
    if server:
        context.num_tickets = 0  # no resumption, so every connection shows a certificate that is valid now
    try:
        context.load_verify_locations(Path(folder, f"{_AUTHORITY}.pem"))
        context.load_cert_chain(Path(folder, f"{role}.pem"))
    except OSError as error:
        raise InputError(
            f"cannot load {_AUTHORITY}.pem and {role}.pem from {folder} ({error.strerror}); 'boqc keys' makes them"
        ) from None
    return context
