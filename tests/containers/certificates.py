"""A private authority, and one certificate for the broker and the server."""

from commands import run

NAMES = "DNS:broker,DNS:server,IP:127.0.0.1,IP:127.0.0.2"


def issue(folder):
    new = [
        "openssl",
        "req",
        "-x509",
        "-nodes",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
    ]
    run(*new, "-subj", "/CN=Authority", "-keyout", folder / "ca.key", "-out", folder / "ca.pem")
    run(
        *new,
        *("-subj", "/CN=simeval", "-keyout", folder / "key.pem", "-out", folder / "cert.pem"),
        *("-CA", folder / "ca.pem", "-CAkey", folder / "ca.key"),
        *("-addext", "basicConstraints=CA:FALSE", "-addext", f"subjectAltName={NAMES}"),
    )
    for name in ("ca.pem", "cert.pem", "key.pem"):
        (folder / name).chmod(0o644)
    return folder
