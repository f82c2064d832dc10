"""A private certificate authority, and one credential for each role."""

import datetime
import re
import ssl
from collections import defaultdict
from collections.abc import Sequence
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
_CLIENT_NAME = re.compile(r"[a-z0-9]([a-z0-9-]{0,38}[a-z0-9])?")


def host_name(role: str) -> str:
    """A certificate names a role, not a machine."""
    return f"{role}.boqc.invalid"


def _certificate(
    role: str, key: ec.EllipticCurvePrivateKey, signer: ec.EllipticCurvePrivateKey, days: float, name: str | None = None
) -> bytes:
    """A client's own `name` stands after her role."""
    hosts = [host_name(role)] if name is None else [host_name(role), host_name(f"{name}.{role}")]
    subject, issuer = (x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, host_name(n))]) for n in (role, _AUTHORITY))
    now = datetime.datetime.now(datetime.UTC)
    signs = role == _AUTHORITY
    start = now + datetime.timedelta(days=min(0, days) - 1)
    end = now + datetime.timedelta(days=days)
    return (
        x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number(), start, end)
        .add_extension(x509.BasicConstraints(ca=signs, path_length=0 if signs else None), critical=True)
        .add_extension(x509.KeyUsage(not signs, False, False, False, False, signs, False, False, False), critical=True)
        .add_extension(x509.SubjectAlternativeName(map(x509.DNSName, hosts)), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False)
        .sign(signer, hashes.SHA256())
        .public_bytes(serialization.Encoding.PEM)
    )


def _credential(role: str, signer: ec.EllipticCurvePrivateKey, days: float, name: str | None = None) -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    encoding = (serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return _HEADER + key.private_bytes(*encoding) + _certificate(role, key, signer, days, name)


def make_credentials(folder: PathLike, days: dict[str, float] | float = 365, clients: Sequence[str] = ()) -> list[Path]:
    """The authority's key is discarded, so nobody can mint a further credential.

    Each of `clients` is a further Alice. She gets a subfolder of her name, with all that she needs.
    """
    for name in clients:
        if not _CLIENT_NAME.fullmatch(name) or name == "alice" or clients.count(name) > 1:
            raise InputError(
                f"{name!r} cannot name a client: take up to 40 small letters, digits and hyphens, "
                "each name once, and not 'alice'"
            )
    lifetimes = defaultdict(lambda: 365.0, days) if isinstance(days, dict) else defaultdict(lambda: days)
    signer = ec.generate_private_key(ec.SECP256R1())
    authority = _HEADER + _certificate(_AUTHORITY, signer, signer, lifetimes[_AUTHORITY])
    files = {Path(folder, f"{_AUTHORITY}.pem"): authority}
    for role in get_args(Role):
        files[Path(folder, f"{role}.pem")] = _credential(role, signer, lifetimes[role])
    for name in clients:
        files[Path(folder, name, f"{_AUTHORITY}.pem")] = authority
        files[Path(folder, name, "alice.pem")] = _credential("alice", signer, lifetimes["alice"], name)

    if taken := [path for path in files if path.exists()]:
        raise InputError(f"{taken[0]} exists already; credentials are never overwritten")
    for path, content in files.items():
        make_folder(path.parent)
        write_atomically(path, content, private=content is not authority)
    return list(files)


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
