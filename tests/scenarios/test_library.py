"""Public cases by name. Downloads go to a server of the test's own, and nowhere else."""

import hashlib
import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from scenarios import InputError
from scenarios.library import (
    cache,
    catalogue,
    fetch,
    fill_cache,
    is_cached,
    is_public_name,
    names_matching,
    public_collections,
)
from tests.support import shared

HOST = "127.0.0.1"
ONE = "pglib/made/up"
CONTENTS = {
    ("pglib", "made/up.json"): b"a made-up case",
    ("rts-gmlc", "SourceData/bus.csv"): b"made-up buses",
    ("rts-gmlc", "a folder/load.csv"): b"made-up load",
}
URL_PATHS = [
    "/power-grid-lib/pglib-uc/c0ffee/made/up.json",
    "/GridMod/RTS-GMLC/c0ffee/RTS_Data/SourceData/bus.csv",
    "/GridMod/RTS-GMLC/c0ffee/RTS_Data/a%20folder/load.csv",
]


@pytest.fixture(autouse=True)
def own_ports(monkeypatch, tmp_path):
    """Any look-up but that of a port in this set fails the test, before a packet is sent."""
    ports = set()
    look_up = socket.getaddrinfo

    def guarded(host, port, *arguments, **keywords):
        if host != HOST or port not in ports:
            pytest.fail(f"the test tried to reach {host}:{port}")
        return look_up(host, port, *arguments, **keywords)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("UCLAB_CASE_CACHE", str(tmp_path / "cache"))
    return ports


@pytest.fixture
def made_up(monkeypatch, tmp_path):
    """A catalogue of three small files."""
    lines = ["collection,commit,path,bytes,sha256"]
    for (collection, path), content in CONTENTS.items():
        checksum = hashlib.sha256(content).hexdigest()
        lines.append(f"{collection},c0ffee,{path},{len(content)},{checksum}")
    (tmp_path / "files.csv").write_text("\n".join(lines))
    monkeypatch.setattr(catalogue, "FILES_TABLE", tmp_path / "files.csv")
    catalogue.files_by_name.cache_clear()
    yield
    catalogue.files_by_name.cache_clear()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.contents.get(self.path)
        self.send_response(404 if content is None else 200)
        self.end_headers()
        self.wfile.write(content or b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(made_up, own_ports, monkeypatch):
    with ThreadingHTTPServer((HOST, 0), Handler) as server:
        server.contents = dict(zip(URL_PATHS, CONTENTS.values(), strict=True))
        server.asked = []
        own_ports.add(server.server_port)
        monkeypatch.setenv("UCLAB_CASE_MIRROR", f"http://{HOST}:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_the_suite_runs_with_downloads_off():
    assert os.environ["UCLAB_CASE_MIRROR"] == "off"


def test_the_names_of_each_collection():
    counts = {collection.name: len(names) for collection, names in public_collections().items()}
    assert counts == {"pglib": 56, "matpower": 52, "or-lib": 42, "tejada19": 49, "rts-gmlc": 1}
    assert all(map(is_public_name, ["pglib/ca/2014-09-01_reserves_3", "or-lib/20_0_1_w"]))
    assert not any(map(is_public_name, ["pglib", "or-lib/*", "./rts-gmlc", "rts-gmlc-plexos"]))


def test_a_pattern_names_a_set():
    days = ["matpower/case118/2017-02-01", "matpower/case118/2017-08-01"]
    assert names_matching("matpower/case118/*") == days
    assert len(names_matching("pglib/*")) == 56
    assert names_matching("elsewhere/*") == []


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'matpower/case118/2017-02-01'"):
        fetch("matpower/case118/2017-2-01")


def test_a_case_is_downloaded_once_and_always_credited(mirror, tmp_path, caplog):
    assert not is_cached(ONE)
    assert fetch(ONE) == tmp_path / "cache/pglib/made/up.json"
    caplog.clear()
    assert fetch(ONE).read_bytes() == b"a made-up case"
    assert mirror.asked == URL_PATHS[:1]
    assert "Licence: CC BY 4.0" in caplog.text
    assert "Please cite Knueven" in caplog.text


def test_a_folder_gets_only_the_files_that_it_lacks(mirror):
    (fetch("rts-gmlc") / "a folder/load.csv").unlink()
    assert (fetch("rts-gmlc") / "a folder/load.csv").read_bytes() == b"made-up load"
    assert mirror.asked == [URL_PATHS[1], URL_PATHS[2], URL_PATHS[2]]


def test_a_damaged_copy_is_noticed_and_replaced(mirror, caplog):
    fetch(ONE).write_bytes(b"A MADE-UP CASE")
    assert fetch(ONE).read_bytes() == b"a made-up case"
    assert "up.json is damaged" in caplog.text


@pytest.mark.parametrize(
    ("content", "reason"),
    [(b"a made-up", "wrong checksum"), (b"x" * 1000, "wrong checksum"), (None, "answered 404")],
    ids=["cut short", "too long", "absent"],
)
def test_a_wrong_answer_leaves_nothing_behind(mirror, tmp_path, content, reason):
    mirror.contents[URL_PATHS[0]] = content
    with pytest.raises(InputError, match=reason):
        fetch(ONE)
    assert list((tmp_path / "cache/pglib/made").iterdir()) == []


def test_offline_it_says_from_where_and_to_where(made_up, own_ports, monkeypatch, tmp_path):
    with socket.socket() as deaf:  # It holds the port, and refuses every connection.
        deaf.bind((HOST, 0))
        port = deaf.getsockname()[1]
        own_ports.add(port)
        monkeypatch.setenv("UCLAB_CASE_MIRROR", f"http://me:secret@{HOST}:{port}")
        with pytest.raises(InputError, match="could not be reached") as refusal:
            fetch(ONE)
    target = tmp_path / "cache/pglib/made/up.json"
    assert f"from {catalogue.PUBLIC_HOST}{URL_PATHS[0]}\n    to {target}\n" in str(refusal.value)
    assert "secret" not in str(refusal.value)
    target.write_bytes(b"a made-up case")
    assert fetch(ONE) == target


@pytest.mark.parametrize(("value", "message"), [("off", "is 'off'"), ("a/folder", "begins with")])
def test_without_an_address_nothing_is_asked(made_up, monkeypatch, value, message):
    monkeypatch.setenv("UCLAB_CASE_MIRROR", value)
    with pytest.raises(InputError, match=message):
        fetch(ONE)


def test_callers_at_once_share_one_download(mirror):
    """Each takes the lock by a file handle of its own, as a process does."""
    together = threading.Barrier(4)

    def content(_):
        together.wait()
        return fetch(ONE).read_bytes()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(content, range(4))) == {b"a made-up case"}
    assert len(mirror.asked) == 1


def test_a_cache_that_cannot_be_written_names_the_variable(mirror, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    with pytest.raises(InputError, match=r"cannot write .* Set UCLAB_CASE_CACHE"):
        fetch(ONE)


def test_the_cache_follows_xdg_and_not_numba(monkeypatch, tmp_path):
    monkeypatch.delenv("UCLAB_CASE_CACHE")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache.cache_folder() == tmp_path / "uclab/cases"


def test_a_folder_fills_the_cache_by_checksums(made_up, tmp_path, caplog):
    folder = tmp_path / "stick/deep"
    folder.mkdir(parents=True)
    (folder / "same size").write_bytes(b"A MADE-UP CASE")
    with pytest.raises(InputError, match="has the checksum of a public case"):
        fill_cache(folder.parent)
    (folder / "any name").write_bytes(b"a made-up case")
    (folder / "half of a case").write_bytes(b"made-up buses")
    assert fill_cache(folder.parent) == [ONE]
    assert "rts-gmlc still lacks a folder/load.csv" in caplog.text
    assert fetch(ONE).read_bytes() == b"a made-up case"


def test_the_catalogue_fits_the_published_files():
    assert fill_cache(shared("cases/rts-gmlc")) == ["rts-gmlc", "rts-gmlc-plexos"]
    assert "or-lib/20_0_1_w" in fill_cache(shared("cases/ucjl/or-lib"))
