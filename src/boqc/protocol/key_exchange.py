"""Two clients agree on the seed ξ over a line that others can read: X25519, authenticated by a key that both hold."""

import hashlib
import hmac
from collections.abc import Callable

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from boqc.util.errors import ProtocolError


def agree_on_seed(role: str, peer: str, key: bytes, swap: Callable[[bytes], bytes]) -> bytes:
    """`swap` sends 32 bytes and returns the peer's. With an empty key, only a listener is kept out."""
    private = X25519PrivateKey.generate()
    own = private.public_key().public_bytes_raw()
    theirs = swap(own)
    try:
        secret = private.exchange(X25519PublicKey.from_public_bytes(theirs)) + b"".join(sorted((own, theirs)))
    except ValueError:
        raise ProtocolError(f"{peer} sent no valid public key") from None

    def derived(purpose: str) -> bytes:
        return hmac.digest(key, secret + purpose.encode(), hashlib.sha256)

    if not hmac.compare_digest(swap(derived(role)), derived(peer)):
        raise ProtocolError(f"{peer} holds another key: the files are of different exports, or someone is in between")
    return derived("seed")
