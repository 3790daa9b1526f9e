import io
import os
import stat

import pytest

from flinders.drivers.keys import key_path, load_key

KEY = "a1b2c3d4" * 8


def test_commands_and_stacks_reach_a_served_simulator(flinders, served_simulator, tmp_path, private_home, monkeypatch):
    def send(*words):
        return flinders("send", served_simulator, "--mission", "snap1", "--json", *words)

    assert send("SET_WHEEL", "rpm=-2500").json["outcome"] == "verified"
    assert send("FIRE", "duration_s=0.1", "--confirm", "FIRE").json["outcome"] == "accepted"
    stack = tmp_path / "stack.toml"
    stack.write_text('format = 1\n[[step]]\ncommand = "PING"\n[[step]]\ncommand = "SET_GPS"\narguments.power = "on"\n')
    assert [step["outcome"] for step in send("--stack", stack).json["steps"]] == ["accepted", "verified"]

    monkeypatch.setattr("sys.stdin", io.StringIO(KEY))
    assert flinders("key", "set", "--mission", "snap1").code == 0
    forged = send("PING")
    assert forged.code == 1 and '"rejected"' in forged.out
    kept = b"".join(path.read_bytes() for path in (private_home / "data").rglob("*") if path.is_file())
    assert b"SET_WHEEL" in kept and KEY.encode() not in kept and bytes.fromhex(KEY) not in kept


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["FIRE", "duration_s=1"], "--confirm FIRE"),
        (["FIRE", "duration_s=1", "--confirm", "PING"], "--confirm FIRE"),
        (["SET_WHEEL", "rpm=6000"], "-5000 to 5000"),
        (["SET_WHEEL", "-2500"], "No such option"),
        (["SET_WHEEL", "2500"], "name=value"),
        (["SET_WHEEL", "rpm=1", "rpm=2"], "twice"),
        ([], "SET_BIAS"),
    ],
)
def test_a_wrong_request_exits_2_before_the_link_is_opened(flinders, tmp_path, words, message):
    outcome = flinders("send", f"serial:{tmp_path}/absent", "--mission", "snap1", *words)
    assert outcome.code == 2 and message in outcome.err


def test_a_key_is_private_and_is_never_replaced_by_accident(flinders):
    made = flinders("key", "new", "--mission", "snap1")
    first = load_key("snap1")
    assert len(first) == 32 and first.hex() not in made.out + made.err
    assert os.name != "posix" or stat.S_IMODE(key_path("snap1").stat().st_mode) == 0o600
    assert flinders("key", "new", "--mission", "snap1").code == 2
    assert flinders("key", "new", "--mission", "snap1", "--replace").code == 0
    assert load_key("snap1") != first and first.hex() in key_path("snap1").with_suffix(".key.old1").read_text()
