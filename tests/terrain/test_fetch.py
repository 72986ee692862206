"""Downloads, from a server that the test starts on the loopback address, and from nowhere else."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from simcore import InputError, fetch, load_scenario, site_horizon
from simcore.terrain.catalogue import products


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        status, body, length = self.server.answer
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch, crater_dem):
    """Serves a DEM, which is the only product in the catalogue."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as served:
        served.data = data = crater_dem.read_bytes()
        served.answer, served.asked = (200, data, len(data)), []
        served.url = f"http://127.0.0.1:{served.server_port}"
        (tmp_path / "catalogue.toml").write_text(
            f'[[crater.files]]\nurl = "{served.url}/data/CRATER_200M.TIF"\n'
            f'sha256 = "{hashlib.sha256(data).hexdigest()}"\nsize_mb = {len(data) / 1e6}\n'
        )
        monkeypatch.setenv("SIMCORE_DEM_CATALOGUE", str(tmp_path / "catalogue.toml"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        served.shutdown()


def test_a_product_comes_once_and_then_goes_by_its_name(server, document, crater_dem):
    shares = []
    path = fetch("crater", progress=shares.append)
    assert path.read_bytes() == server.data
    assert shares == sorted(shares)
    assert 0.0 < shares[0] < shares[-1] == 1.0
    assert (fetch("Crater_200m.tif"), server.asked) == (path, ["/data/CRATER_200M.TIF"])
    assert load_scenario(document, {"sites.base.dem": ["crater"]}).sites[0].dem == (path,)
    named, given = (site_horizon(dem, -90, 0, azimuths=1) for dem in ("crater", crater_dem))
    assert named.ground_m == given.ground_m


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda data: (200, data[:9000], len(data)), "cut off after 9,000 bytes"),
        (lambda data: (200, data[:9000], None), "checksum"),
        (lambda data: (200, b"\n<!DOCTYPE html><title>PGDA</title>", None), "a web page"),
        (lambda data: (200, data[:-1] + b"?", len(data)), "checksum"),
        (lambda data: (200, b"", 0), "checksum"),
        (lambda data: (404, b"", 0), "404"),
    ],
)
def test_a_failed_download_leaves_nothing_and_can_be_tried_again(server, tmp_path, answer, words):
    good, server.answer = server.answer, answer(server.data)
    with pytest.raises(InputError, match=words):
        fetch("crater")
    assert not list((tmp_path / "downloads").iterdir())
    server.answer = good
    assert fetch("crater").read_bytes() == server.data


def test_a_changed_file_is_replaced_only_by_force(server):
    path = fetch("crater")
    path.write_bytes(b"mine")
    with pytest.raises(InputError, match="--force"):
        fetch("crater")
    assert path.read_bytes() == b"mine"
    assert fetch("crater", force=True).read_bytes() == server.data


def test_the_command_lists_and_downloads_from_a_mirror(cli, server):
    def is_listed_as_fetched():
        return json.loads(cli("fetch", "--json")[1])["products"][0]["fetched"]

    assert not is_listed_as_fetched()
    assert "did you mean crater" in cli("fetch", "crater", "crator")[2]
    assert cli("fetch", "crater", "--mirror", f"{server.url}/mirror/")[0] == 0
    assert server.asked == ["/mirror/CRATER_200M.TIF"]
    assert is_listed_as_fetched()


def test_the_shipped_catalogue_is_well_formed():
    files = [file for product in products().values() for file in product.files]
    assert len({file.name for file in files}) == len(files) == 4
    for file in files:
        assert file.url.startswith("https://")
        assert len(bytes.fromhex(file.sha256)) == 32
