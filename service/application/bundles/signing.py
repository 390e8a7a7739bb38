"""The Ed25519 key that signs checkpoints."""

from hashlib import sha256
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from events.errors import OfferfloorError
from events.storage.whole_files import whole_file, write_whole

_PEM = serialization.Encoding.PEM
NEW_KEY_WARNING = (
    "A backup does not hold the key. If this ledger was restored or moved, an auditor's copy of its earlier public key "
    "will not verify this bundle: put the earlier key back, or send the new public key."
)


def default_key_path(db: Path) -> Path:
    return db.with_name(db.name + ".key")


def make_key_if_missing(path: Path) -> bool:
    """Whether a key was made. Its public half is written beside it."""
    if path.exists():
        return False
    key = Ed25519PrivateKey.generate()
    private_pem = key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    with whole_file(path.with_name(path.name + ".pub"), replace=True) as public_draft:
        public_draft.write_bytes(public_pem(key.public_key()))  # First, so that a full disk leaves neither half.
        write_whole(path, private_pem, permissions=0o600)
    return True


def signing_key(path: Path) -> Ed25519PrivateKey:
    try:
        loaded = serialization.load_pem_private_key(path.read_bytes(), password=None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        loaded = None
    if not isinstance(loaded, Ed25519PrivateKey):
        raise OfferfloorError(f"{path}: is not an unencrypted Ed25519 private key in PEM form")
    return loaded


def public_key(pem: bytes, name: str) -> Ed25519PublicKey:
    try:
        loaded = serialization.load_pem_public_key(pem)
    except (ValueError, UnsupportedAlgorithm):
        loaded = None
    if not isinstance(loaded, Ed25519PublicKey):
        raise OfferfloorError(f"{name}: is not an Ed25519 public key in PEM form")
    return loaded


def public_pem(key: Ed25519PublicKey) -> bytes:
    return key.public_bytes(_PEM, serialization.PublicFormat.SubjectPublicKeyInfo)


def fingerprint(key: Ed25519PublicKey) -> str:
    return sha256(key.public_bytes_raw()).hexdigest()[:32]
