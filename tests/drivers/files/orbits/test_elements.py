import http.server
import json
import os
import re
import threading

import openpyxl
import pytest

from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementSet, tle_lines, tle_text
from flinders.drivers.files.orbits import download
from flinders.drivers.files.orbits.elements import read_element_sets, read_elements

TEXT = tle_text(ElementSet.from_altitude(1.7e9, 700e3, 98, name="EXAMPLE")).encode()


@pytest.fixture
def asked():
    return []


@pytest.fixture
def server(monkeypatch, tmp_path, asked):
    monkeypatch.setenv("no_proxy", "*")
    (tmp_path / "local.tle").write_bytes(TEXT)
    answers = {
        "/good": (200, {"Content-Length": len(TEXT)}),
        "/once": (200, {}),
        "/moved": (302, {"Location": "/good"}),
        "/to-a-file": (302, {"Location": (tmp_path / "local.tle").as_uri()}),
        "/huge": (200, {"Content-Length": 10**9}),
        "/short": (200, {"Content-Length": 2 * len(TEXT)}),
    }

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            if self.path.startswith("/refused") or (self.path == "/once" and asked.count("/once") > 1):
                self.send_response(403)
                self.end_headers()
                self.wfile.write(f"<p>GP data has not updated\nsince your download of {self.path}</p>".encode())
                return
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
    [
        ("/none?key=secret", "404"),
        ("/refused?key=secret", '403 Forbidden. It said: "GP data has not updated since'),
        ("/to-a-file", "302"),
        ("/huge", "limit"),
        ("/short", "cut short"),
    ],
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


def test_a_refused_download_falls_back_on_the_last_and_gives_the_servers_words(server):
    first, second = read_elements(server + "/once"), read_elements(server + "/once")
    assert (first.assumptions, second.sets) == ((), first.sets)
    assert "used again" in second.assumptions[0] and "GP data has not updated" in second.assumptions[0]


def test_a_server_that_rations_is_not_asked_twice_in_two_hours(server, asked, monkeypatch, private_home):
    assert download._RATIONED_HOSTS.match("https://celestrak.org/NORAD/elements/gp.php?GROUP=cubesat")
    monkeypatch.setattr(download, "_RATIONED_HOSTS", re.compile(re.escape(server)))
    read_elements(server + "/good")
    assert "two hours" in read_elements(server + "/good").assumptions[0] and len(asked) == 1
    (copy,) = private_home.glob("cache/elements-*")
    os.utime(copy, (0, copy.stat().st_mtime - 7300))
    assert not read_elements(server + "/good").assumptions and len(asked) == 2
    copy.write_text("damaged")
    assert not read_elements(server + "/good").assumptions and len(asked) == 3


@pytest.mark.parametrize("listed", [True, False])
def test_satnogs_json_is_read_and_a_damaged_set_costs_only_itself(tmp_path, listed):
    name, first, second = TEXT.decode().splitlines()
    item = {"tle0": f"0 {name}", "tle1": first, "tle2": second, "tle_source": "Space-Track.org", "norad_cat_id": 1}
    (tmp_path / "tle.json").write_text(json.dumps([item | {"tle2": None}, item] if listed else item))
    assert [tle_text(each).encode() for each in read_element_sets(tmp_path / "tle.json")] == [TEXT]
