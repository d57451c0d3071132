import copy
import pickle
import traceback

import pytest
from support import makespan, run, serve

import simeval
from simeval import Client

TOKEN = "c0rrect+horse/="
SCORE = {"makespan": makespan(range(6))}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A token, two authorities, and a certificate for 127.0.0.1 from the first."""
    folder = tmp_path_factory.mktemp("security")
    (folder / "token").write_text(f"{TOKEN}\n")

    def certify(name, *options):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        names = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
        run("openssl", "req", "-x509", *key, *names, *options, cwd=folder)

    for name in ("ca", "stranger"):
        certify(name)
    leaf = ["-addext", "basicConstraints=CA:FALSE", "-addext", "subjectAltName=IP:127.0.0.1"]
    certify("server", "-CA", "ca.pem", "-CAkey", "ca.key", *leaf)
    return folder


@pytest.fixture(scope="module")
def ca(files):
    return files / "ca.pem"


@pytest.fixture(scope="module")
def url(shop_spec, files):
    """A server with TLS and a token."""
    tls = ["--tls-cert", files / "server.pem", "--tls-key", files / "server.key"]
    with serve(shop_spec, *tls, "--token-file", files / "token") as address:
        yield f"grpcs://{address}"


def score(client):
    return client.model().evaluate({}).objectives


def shown(caught):
    return "".join(traceback.format_exception(caught.value))


def test_a_given_token_is_trimmed_and_wins_over_the_environment(url, ca, monkeypatch):
    monkeypatch.setenv("SIMEVAL_TOKEN", "another")
    client = Client(url, token=f" {TOKEN}\n", ca=ca)
    assert score(client) == SCORE
    assert repr(client) == f"Client({url!r})"


def test_the_environments_token_works_without_tls(shop_spec, files, monkeypatch):
    monkeypatch.setenv("SIMEVAL_TOKEN", f"{TOKEN}\n")
    with serve(shop_spec, "--token-file", files / "token") as address:
        assert score(Client(address)) == SCORE


@pytest.mark.parametrize(
    ("token", "variable", "cause"),
    [
        (None, "", "needs a bearer token"),
        ("", TOKEN, "needs a bearer token"),
        (f"{TOKEN}2", "", "token is wrong"),
    ],
)
def test_a_refusal_says_how_to_give_the_token(url, ca, monkeypatch, token, variable, cause):
    monkeypatch.setenv("SIMEVAL_TOKEN", variable)
    with pytest.raises(simeval.AuthenticationError, match=f"{cause}.*SIMEVAL_TOKEN") as caught:
        Client(url, token=token, ca=ca).model()
    assert TOKEN not in shown(caught)


@pytest.mark.parametrize("tail", [" two", "\ntwo", "é", "\x7f", "x" * 4096], ids=range(5))
def test_a_malformed_token_is_refused_by_its_source(monkeypatch, tail):
    with pytest.raises(ValueError, match="`token` must be one word") as given:
        Client(token=TOKEN + tail)
    monkeypatch.setenv("SIMEVAL_TOKEN", TOKEN + tail)
    with pytest.raises(ValueError, match="SIMEVAL_TOKEN must be one word") as found:
        Client()
    assert TOKEN not in shown(given) + shown(found)


def test_a_blank_token_or_a_path_is_refused(files):
    with pytest.raises(ValueError, match="one word"):
        Client(token="\n")
    with pytest.raises(TypeError, match="must be a str"):
        Client(token=files / "token")


@pytest.mark.parametrize("form", ["grpcs://{}@localhost:1", "grpcs://localhost:1?token={}"])
def test_a_token_in_the_address_is_not_quoted(form):
    with pytest.raises(ValueError, match="grpcs://HOST:PORT") as caught:
        Client(form.format(TOKEN))
    assert TOKEN not in shown(caught)


@pytest.mark.parametrize(
    ("address", "token", "warnings"),
    [
        ("192.0.2.1:1", TOKEN, 1),
        ("192.0.2.1:1", None, 0),
        ("grpcs://192.0.2.1:1", TOKEN, 0),
        ("localhost:1", TOKEN, 0),
    ],
)
def test_a_token_in_the_clear_beyond_loopback_is_warned_of(caplog, address, token, warnings):
    # Nothing is sent, since a client connects on first use.
    Client(address, token=token).close()
    assert caplog.text.count("unencrypted") == warnings
    assert TOKEN not in caplog.text


def test_the_systems_authorities_are_the_default_and_ca_replaces_them(url, files, monkeypatch):
    with pytest.raises(simeval.UnreachableError, match="not trusted.*`ca`"):
        Client(url, token=TOKEN).models()
    monkeypatch.setenv("SSL_CERT_FILE", str(files / "ca.pem"))
    assert score(Client(url, token=TOKEN)) == SCORE
    with pytest.raises(simeval.UnreachableError, match="not trusted"):
        Client(url, token=TOKEN, ca=files / "stranger.pem").models()


def test_ca_may_be_a_bundle_with_comments(url, files, tmp_path):
    parts = [(files / name).read_bytes() for name in ("stranger.pem", "ca.pem")]
    (tmp_path / "bundle").write_bytes("# Zürich\n".encode().join(parts).replace(b"\n", b"\r\n"))
    assert score(Client(url, token=TOKEN, ca=tmp_path / "bundle")) == SCORE


def test_a_certificate_is_only_good_for_its_host(url, ca):
    with pytest.raises(simeval.UnreachableError, match="another host name"):
        Client(url.replace("127.0.0.1", "localhost"), token=TOKEN, ca=ca).models()


def test_tls_on_one_side_only_is_named(url, ca, shop_address):
    with pytest.raises(simeval.UnreachableError, match="use grpcs://"):
        Client(url.removeprefix("grpcs://")).models()
    with pytest.raises(simeval.UnreachableError, match="does not speak TLS"):
        Client(f"grpcs://{shop_address}", ca=ca).models()


@pytest.mark.parametrize(
    ("name", "cause"), [("none.pem", "cannot read"), (".", "cannot read"), ("ca.key", "PEM form")]
)
def test_an_unusable_ca_is_refused_by_name(url, files, name, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        Client(url, ca=files / name)
    assert str(files / name) in str(caught.value)


def test_a_damaged_ca_is_refused(url, ca, tmp_path):
    lines = ca.read_text().splitlines(keepends=True)
    (tmp_path / "cut.pem").write_text("".join(lines[:2] + lines[4:]))
    with pytest.raises(ValueError, match="PEM form"):
        Client(url, ca=tmp_path / "cut.pem")


def test_ca_needs_tls(ca):
    with pytest.raises(ValueError, match="must be grpcs://localhost:1"):
        Client("grpc://localhost:1", ca=ca)


def test_a_pickle_keeps_tls_and_takes_its_token_from_the_environment(url, files, monkeypatch):
    monkeypatch.chdir(files)
    client = Client(url, token=TOKEN, ca="ca.pem")
    saved = pickle.dumps((client, client.model()))
    assert TOKEN.encode() not in saved
    monkeypatch.chdir(files.parent)
    with pytest.raises(simeval.AuthenticationError, match="unpickled"):
        pickle.loads(saved)[1].evaluate({})
    monkeypatch.setenv("SIMEVAL_TOKEN", TOKEN)
    assert pickle.loads(saved)[1].evaluate({}).objectives == SCORE


def test_a_client_that_declined_the_token_still_does_when_unpickled(url, ca, monkeypatch):
    monkeypatch.setenv("SIMEVAL_TOKEN", TOKEN)
    with pytest.raises(simeval.AuthenticationError, match="needs a bearer token"):
        pickle.loads(pickle.dumps(Client(url, token="", ca=ca))).models()


def test_a_deep_copy_keeps_the_token(url, ca):
    assert score(copy.deepcopy(Client(url, token=TOKEN, ca=ca))) == SCORE
