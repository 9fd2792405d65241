import hashlib
import http.server
import threading
import time

import numpy as np
import pandas as pd
import pooch
import pytest
from scipy.stats import false_discovery_control

from rholib import datasets
from rholib.datasets import _download
from tests.skipping import needs_data, needs_shared

CONTENT = b"stand-in for the authors' file\n" * 100
NAME = "example.rds"


def bh_count(p):
    return (false_discovery_control(p) <= 0.05).sum()


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.fault
        if fault == "silent":
            self.server.released.wait(5)
            return
        if fault == "busy at first" and len(self.server.requests) < 3:
            fault = "busy"
        self.send_response({"absent": 404, "busy": 503}.get(fault, 200))
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"cut": CONTENT[:100], "altered": CONTENT.upper()}.get(fault, CONTENT))

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.fault, server.requests, server.released = None, [], threading.Event()
        server.cache = tmp_path / "cache"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(_download, "BASE_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(_download, "FILES", {NAME: ("x", hashlib.sha256(CONTENT).hexdigest())})
        monkeypatch.setattr(time, "sleep", lambda seconds: None)
        monkeypatch.setattr(pooch, "os_cache", lambda project: server.cache)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("RHOLIB_OFFLINE")
        monkeypatch.delenv("RHOLIB_DATA", raising=False)
        yield server
        server.released.set()
        server.shutdown()


def test_a_file_is_downloaded_once_and_quietly(server, capfd):
    assert _download.fetch(NAME).read_bytes() == _download.fetch(NAME).read_bytes() == CONTENT
    assert server.requests == [f"/x/{NAME}"]
    assert capfd.readouterr() == ("", "")


def test_a_damaged_cache_is_replaced(server):
    _download.fetch(NAME).write_bytes(b"damaged")
    assert _download.fetch(NAME).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("altered", "wrong SHA-256"), ("cut", "download"), ("absent", "HTTP"), ("silent", "Timeout")],
)
def test_a_bad_download_says_what_to_do_and_leaves_nothing(server, monkeypatch, fault, cause):
    server.fault = fault
    if fault == "silent":
        monkeypatch.setattr(_download, "TIMEOUT_SECONDS", 0.2)
    with pytest.raises(datasets.DataUnavailableError, match=f"{NAME}.*{cause}.*RHOLIB_DATA"):
        _download.fetch(NAME)
    assert list(server.cache.iterdir()) == []
    assert len(server.requests) == 4


def test_a_busy_server_is_asked_again(server):
    server.fault = "busy at first"
    assert _download.fetch(NAME).read_bytes() == CONTENT
    assert len(server.requests) == 3


def test_a_supplied_copy_is_checked_and_spares_the_download(server, monkeypatch, tmp_path):
    monkeypatch.setenv("RHOLIB_DATA", str(tmp_path))
    (tmp_path / NAME).write_bytes(CONTENT)
    assert _download.fetch(NAME) == tmp_path / NAME
    (tmp_path / NAME).write_bytes(b"something else")
    with pytest.raises(ValueError, match="SHA-256 differs"):
        _download.fetch(NAME)
    assert server.requests == []


def test_offline_means_no_request(server, monkeypatch):
    monkeypatch.setenv("RHOLIB_OFFLINE", "1")
    with pytest.raises(datasets.DataUnavailableError, match="RHOLIB_OFFLINE"):
        _download.fetch(NAME)
    assert server.requests == []


def test_airway_gives_the_published_bh_count():
    assert bh_count(datasets.airway()["pvalue"]) == 3472


def test_published_names_its_choices():
    with pytest.raises(ValueError, match="'simulations', 'real-data'"):
        datasets.published("figure 4")


@needs_data
def test_mwas(mwas):
    assert (len(mwas), bh_count(mwas["pvalue"])) == (2492, 30)
    assert (mwas["presence"].min(), mwas["presence"].max()) == (5, 780)
    assert mwas["genus"].nunique() == 145


@needs_data
def test_adhd_reshapes_to_the_image():
    voxels = datasets.adhd()
    assert (voxels["z"] == 0).sum() == 10438
    np.testing.assert_array_equal(voxels[["i", "j", "k"]], list(np.ndindex(30, 36, 30)))


@needs_data
@needs_shared("benchmarks")
def test_published_numbers_carry_the_right_labels(shared):
    labelled = pd.read_csv(shared / "benchmarks" / "authors_stored_simulations.csv")
    pd.testing.assert_frame_equal(datasets.published("simulations"), labelled)
    wide = pd.read_csv(shared / "benchmarks" / "authors_stored_realdata.csv", index_col=[0, 1])
    ours = datasets.published("real-data").set_index(["data", "alpha", "method"])["discoveries"]
    assert ours.to_dict() == wide.stack().to_dict()
