"""The bearer token and the trusted authorities. No message may quote a token."""

import os
import re
import ssl

TOKEN_VARIABLE = "SIMEVAL_TOKEN"

_MAX_TOKEN_BYTES = 4096
_CERTIFICATE = re.compile(rb"-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----")


def find_token(token: str | None) -> str:
    """The given token, or else the environment's. It is empty if there is none."""
    source = "`token`"
    if token is None:
        source, token = TOKEN_VARIABLE, os.environ.get(TOKEN_VARIABLE, "")
    if not isinstance(token, str):
        raise TypeError(f"`token` must be a str, but is of type {type(token).__name__}")
    word = token.strip()
    if token and not (re.fullmatch("[!-~]+", word) and len(word) <= _MAX_TOKEN_BYTES):
        raise ValueError(
            f"{source} must be one word of up to {_MAX_TOKEN_BYTES} ASCII letters, digits and signs"
        )
    return word


def authorities(ca: str | None) -> bytes | None:
    """The certificates in the file `ca`, or else the system's. None leaves it to gRPC's own list."""
    if ca is None:
        # gRPC's list lacks the authorities that a site has installed.
        known = ssl.create_default_context().get_ca_certs(binary_form=True)
        return "".join(map(ssl.DER_cert_to_PEM_cert, known)).encode() or None
    try:
        with open(ca, "rb") as file:
            certificates = b"\n".join(_CERTIFICATE.findall(file.read()))
    except OSError as error:
        raise ValueError(f"cannot read `ca`, {ca}: {error.strerror}") from None
    # gRPC would take a bad file, and fail each call without naming it.
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=certificates.decode())
    except (ssl.SSLError, TypeError, ValueError):
        raise ValueError(f"`ca` must hold certificates in PEM form, but {ca} does not") from None
    return certificates
