import binascii
import struct
from dataclasses import replace
from datetime import date

import pytest

from flinders.core.errors import InputError
from flinders.core.mission.inference.draft import Sources
from flinders.core.utc import parse_utc
from flinders.drivers.files.missions.loading import load_mission
from flinders.drivers.recordings.drafts import draft_mission, mission_of_dictionary, save_mission

START_S = int(parse_utc("2023-05-06T07:00:00Z"))
SINCE_1958, SINCE_GPS = START_S + 378_691_200, START_S - 315_964_800 + 18
SINCE_2000, SINCE_2010 = (START_S - int(parse_utc(f"{year}-01-01")) for year in (2000, 2010))


def sources(folder, fields, layout, rows, name="pass.bin"):
    (folder / "hk_apid3.csv").write_text("name,type,description\n" + "\n".join(fields))
    bodies = [struct.pack(">" + layout, *row) for row in rows]
    packets = (struct.pack(">3H", 3, 0xC000 + n % 2**14, len(body) - 1) + body for n, body in enumerate(bodies))
    (folder / name).write_bytes(b"".join(packets))
    return Sources(folder / name, (folder / "hk_apid3.csv",))


@pytest.mark.parametrize(
    ("fields", "layout", "row", "name"),
    [
        (["coarse,U32", "fine,U16"], "IH", (SINCE_2010, 0x4000), "pass_2023-05-06.bin"),
        (["coarse,U32", "fine,U16"], "IH", (SINCE_2010, 250), "2023_126_07.bin"),
        (["obt,U32,Seconds since 2010-01-01", "subsec,U8"], "IB", (SINCE_2010, 64), "pass.bin"),
        (["uptime_sec,U32", "gps_time,U32", "gps_ns,U32"], "III", (700_000_000, SINCE_GPS, 250_000_000), "pass.bin"),
        (["stamp_sec,U32", "stamp_usec,U32"], "II", (START_S, 250_000), "pass.bin"),
        (["unix_time_ms,U64"], "Q", (START_S * 1000 + 250,), "pass.bin"),
        (["days,U16", "ms_of_day,U32", "us,U16"], "HIH", (SINCE_1958 // 86400, 25_200_249, 1000), "pass.bin"),
        (["week,U16", "tow,F64"], "Hd", (SINCE_GPS // 604800, SINCE_GPS % 604800 + 0.25), "pass.bin"),
    ],
)
def test_the_time_is_found_with_its_epoch_and_its_fraction(tmp_path, fields, layout, row, name):
    given = sources(tmp_path, fields, layout, [row] * 3, name)
    draft = draft_mission(given)
    assert draft.span_s == pytest.approx((START_S + 0.25,) * 2, abs=1e-5)
    assert "2023-05-06T07:00:00" in draft.time_assumption
    save_mission(draft, tmp_path / "m.toml", "m", {})
    assert (
        load_mission(tmp_path / "m.toml").spec.time == mission_of_dictionary(given.dictionary, given.sample).spec.time
    )


def test_an_epoch_with_no_evidence_is_marked_with_its_dates_until_it_is_chosen(tmp_path):
    given = sources(tmp_path, ["coarse,U32", "level_ms,U16"], "IH", [(SINCE_2010, 5)] * 3)
    save_mission(draft_mission(given), tmp_path / "m.toml", "m", {})
    assert (
        "# Check this: coarse is taken to count from the j2000 epoch; check the dates: 2013-"
        in (tmp_path / "m.toml").read_text()
    )
    assert not mission_of_dictionary(given.dictionary, given.sample).spec.time.parameter

    chosen = draft_mission(replace(given, epoch="2010-01-01"))
    assert (chosen.mission.spec.time.epoch, chosen.span_s[0], chosen.time_assumption) == (date(2010, 1, 1), START_S, "")
    assert draft_mission(replace(given, time="")).span_s is None
    for wrong, message in (({"epoch": "soon"}, "no epoch"), ({"time": "absent"}, "no number called")):
        with pytest.raises(InputError, match=message):
            draft_mission(replace(given, **wrong))


def test_two_epochs_that_both_fit_the_files_name_are_both_shown(tmp_path):
    draft = draft_mission(sources(tmp_path, ["coarse,U32"], "I", [(SINCE_2000,)] * 3, "20230506.bin"))
    assert "From the 2000-01-01 epoch it would start at 2023-05-06T07:00:00Z" in draft.time_assumption


def test_the_whole_sample_is_counted_and_nothing_that_it_lacks_is_proposed(tmp_path):
    given = sources(tmp_path, ["unix_time,U32", "blob,bytes[1000]"], "I1000x", [(START_S + n,) for n in range(7000)])
    (tmp_path / "adcs_apid4.csv").write_text("name,type\n" + "".join(f"q{axis},F32\n" for axis in "xyzw"))
    given = replace(given, dictionary=(*given.dictionary, tmp_path / "adcs_apid4.csv"))
    draft = draft_mission(given)
    assert (draft.tally.decoded, draft.span_s, draft.proposals) == (7000, (START_S, START_S + 6999), {})
    assert "quaternion" in draft_mission(replace(given, sample=None)).proposals


def test_a_sheet_with_no_word_of_a_header_follows_the_one_that_the_sample_has(tmp_path):
    given = sources(tmp_path, ["volts,U16"], "H", [(7900,)] * 3)
    given = replace(given, dictionary=(given.dictionary[0].rename(tmp_path / "hk.csv"),))
    draft = draft_mission(given)
    assert draft.latest_values()["volts"] == 7900
    save_mission(draft, tmp_path / "m.toml", "m", {})
    assert load_mission(tmp_path / "m.toml").spec.dictionary.sheet.ccsds_header


def test_a_tables_epoch_can_be_chosen_and_is_saved(tmp_path):
    (tmp_path / "log.csv").write_text(f"clock,volts\n{SINCE_2010},8\n{SINCE_2010 + 5},8\n")
    draft = draft_mission(Sources(tmp_path / "log.csv", time="clock", epoch="2010-01-01"))
    save_mission(draft, tmp_path / "m.toml", "m", {})
    assert (draft.span_s, load_mission(tmp_path / "m.toml").spec.time.epoch) == (
        (START_S, START_S + 5),
        date(2010, 1, 1),
    )


def test_a_checksum_is_found_after_packets_that_are_told_apart_by_length(tmp_path):
    (tmp_path / "hk.csv").write_text("Packet,Name,Type\npower,volts,U16\nclock,ticks,U64\n")
    frames = [body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2) for body in (b"12", b"12345678") * 3]
    (tmp_path / "pass.txt").write_text("".join(f"2023-05-06 07:00:00|{frame.hex()}\n" for frame in frames))
    draft = draft_mission(Sources(tmp_path / "pass.txt", (tmp_path / "hk.csv",)))
    assert draft.mission.spec.framing.checksum == "crc16-ccsds"
    assert [batch.name for batch in draft.decoded.batches] == ["power", "clock"]


@pytest.mark.parametrize(("field", "layout"), [("pkt_id,U8", "<Bh"), ("Packet ID,u16le", "<Hh"), ("type,u16be", ">Hh")])
def test_packets_with_no_apid_are_told_apart_by_the_sheets_packet_id(tmp_path, field, layout):
    rows = f"power,0x01,{field}\n,,volts,I16\nwheel,2,{field}\n,,rpm,I16\n"
    (tmp_path / "hk.csv").write_text("Packet,Packet ID,Name,Type\n" + rows)
    frames = (struct.pack(layout, number, -300) + b"spare bytes" for number in (1, 2, 2, 3))
    (tmp_path / "pass.txt").write_text("".join(f"2023-05-06 07:00:00|{frame.hex()}\n" for frame in frames))
    draft = draft_mission(Sources(tmp_path / "pass.txt", (tmp_path / "hk.csv",)))
    assert {batch.name: batch.index.tolist() for batch in draft.decoded.batches} == {"power": [0], "wheel": [1, 2]}


def test_a_signed_rod_current_is_proposed_as_the_drive_and_a_trim_is_not(tmp_path):
    fields = [f"mtq_{name}_{axis},I16,,mA" for name in ("trim", "current") for axis in "xyz"]
    for sign, wanted in ((-1, ("mtq_current_x", "mtq_current_y", "mtq_current_z")), (1, None)):
        given = sources(tmp_path, fields, "6h", [(1, -2, 3, 4, 5 * sign, 6)] * 3)
        given.dictionary[0].write_text("name,type,description,unit\n" + "\n".join(fields))
        role = draft_mission(given).best_roles().get("rod_drive")
        assert (role and role.parameters) == wanted
