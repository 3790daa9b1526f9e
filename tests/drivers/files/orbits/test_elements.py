import http.server
import threading

import openpyxl
import pytest

from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementSet, tle_lines, tle_text
from flinders.drivers.files.orbits.elements import read_element_sets, read_elements

TEXT = tle_text(ElementSet.from_altitude(1.7e9, 700e3, 98, name="EXAMPLE")).encode()


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "*")
    (tmp_path / "local.tle").write_bytes(TEXT)
    answers = {
        "/good": (200, {"Content-Length": len(TEXT)}),
        "/moved": (302, {"Location": "/good"}),
        "/to-a-file": (302, {"Location": (tmp_path / "local.tle").as_uri()}),
        "/huge": (200, {"Content-Length": 10**9}),
        "/short": (200, {"Content-Length": 2 * len(TEXT)}),
    }

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers = answers.get(self.path, (404, {}))
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(TEXT)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as web:
        threading.Thread(target=web.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{web.server_port}"
        web.shutdown()


@pytest.mark.parametrize("path", ["/good", "/moved"])
def test_elements_are_fetched_from_a_web_address(server, path):
    assert read_elements(server + path).name == "EXAMPLE"


@pytest.mark.parametrize(
    ("path", "message"),
    [("/none?key=secret", "404"), ("/to-a-file", "302"), ("/huge", "limit"), ("/short", "cut short")],
)
def test_a_failed_fetch_says_why_and_shows_no_key(server, path, message):
    with pytest.raises(InputError, match=message) as failure:
        read_elements(server + path)
    assert "secret" not in str(failure.value)


def test_only_the_web_is_fetched(tmp_path):
    with pytest.raises(InputError, match="only http"):
        read_elements((tmp_path / "local.tle").as_uri())


def test_an_omm_table_may_be_a_workbook(data, tmp_path):
    book = openpyxl.Workbook()
    for line in data("omm/six_digit_twins.csv").read_text().splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "twins.xlsx")
    found, expected = read_element_sets(tmp_path / "twins.xlsx"), read_element_sets(data("omm/six_digit_twins.tle"))
    assert list(map(tle_lines, found)) == list(map(tle_lines, expected))
