"""The private halves of the signing keys. They live in files, so that a copy of the database cannot sign."""

import hashlib
from functools import lru_cache
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from validation.audit.secret_files import write_once
from validation.models import SigningKey


def key_path(fingerprint: str) -> Path:
    return Path(settings.TIELINE_KEYS) / f"signing-{fingerprint}.pem"


def create_key(*, since: int) -> SigningKey:
    private = Ed25519PrivateKey.generate()
    public = private.public_key().public_bytes_raw()
    fingerprint = hashlib.sha256(public).hexdigest()
    pem = private.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    # The file comes first: a key file without a row is harmless, a row without its file stops the trail.
    write_once(key_path(fingerprint), pem)
    return SigningKey.objects.create(fingerprint=fingerprint, public_key=public.hex(), since=since)


@lru_cache(maxsize=8)
def private_key(fingerprint: str) -> Ed25519PrivateKey:
    path = key_path(fingerprint)
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    except (OSError, ValueError) as error:
        raise ImproperlyConfigured(
            f"The trail's signing key {path} cannot be read. Every process needs the same TIELINE_HOME; "
            "if the file is lost, restore it from a backup."
        ) from error
    if not isinstance(key, Ed25519PrivateKey):
        raise ImproperlyConfigured(f"{path} is not an Ed25519 key.")
    return key
