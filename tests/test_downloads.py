"""The real downloader, against a server on loopback."""

import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import lfdr_nb as lfdr
from lfdr_nb import datasets

BODY = b"markername\tp_dgc\n" + b"sim1\t0.5\n" * 1000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(404 if self.path == "/absent" else 200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write({"/cut": BODY[:100], "/wrong": BODY.upper()}.get(self.path, BODY))


@pytest.fixture
def serve(here, monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    for name, value in {
        "LFDR_NB_DATA": str(here),
        "LFDR_NB_CAD": "",
        "LFDR_NB_OFFLINE": "",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)

    def point_at(path):
        url, digest = (
            f"http://127.0.0.1:{server.server_port}/{path}",
            hashlib.sha256(BODY).hexdigest(),
        )
        monkeypatch.setitem(
            datasets._REMOTES,
            datasets._CAD,
            replace(datasets._REMOTES[datasets._CAD], url=url, sha256=digest),
        )
        return server

    yield point_at
    server.shutdown()
    server.server_close()


def test_a_download_happens_once(serve):
    serve("good")
    assert datasets.cad().read_bytes() == BODY
    serve("absent")
    assert datasets.cad().read_bytes() == BODY


@pytest.mark.parametrize(
    ("path", "message"),
    [("wrong", "wrong checksum.*LFDR_NB_CAD"), ("cut", "Could not download"), ("absent", "404")],
)
def test_a_failed_download_leaves_nothing(serve, here, path, message):
    serve(path)
    with pytest.raises(lfdr.LfdrError, match=message):
        datasets.cad()
    assert not list(here.iterdir())


def test_a_mirror_is_asked_in_place_of_the_original(serve, monkeypatch):
    server = serve("absent")
    monkeypatch.setenv("LFDR_NB_MIRROR", f"http://127.0.0.1:{server.server_port}/copies/")
    assert datasets.cad().read_bytes() == BODY


def test_offline(serve):
    server = serve("good")
    server.shutdown()
    server.server_close()
    with pytest.raises(lfdr.LfdrError, match="offline.*LFDR_NB_DATA"):
        datasets.cad()


def test_a_different_copy_is_kept_and_can_be_named(serve, here):
    serve("good")
    (own := here / datasets._CAD).write_text("mine")
    with pytest.raises(lfdr.LfdrError, match="left as it is"):
        datasets.cad()
    assert datasets.cad(own).read_text() == "mine"
