import csv
import gzip
import pickle
import random

import pytest

from flinders.core.dictionary.decoding.decoder import Decoder
from flinders.core.errors import InputError
from flinders.core.protocol.frames import Frames
from flinders.drivers.files.dictionaries.satnogs import decoder_names, satnogs_dictionary

pytest.importorskip("satnogsdecoders")

# The reference file names these by the decoder's attributes, and not as the decoder publishes them.
RENAMED = {
    "dest_callsign_callsign": "dest_callsign",
    "src_callsign_callsign": "src_callsign",
}


def test_skcube_decodes_to_the_decoders_own_values_with_its_rejections_counted(data, flinders, tmp_path):
    mission = tmp_path / "skcube.toml"
    mission.write_text('format = 1\nname = "skcube"\n[dictionary]\nsatnogs = "skcube"\n')
    counts = flinders("decode", data("skcube-kiss/all.kiss"), "--mission", mission, "--out", tmp_path, "--json").json
    assert (counts["frames"], counts["decoded"], counts["rejected"]) == (1074, 739, 335)
    with gzip.open(data("skcube-kiss/expected_satnogs.csv.gz"), "rt", newline="") as file:
        expected = [row for row in csv.DictReader(file) if row["status"] == "ok"]
    with (tmp_path / "skcube.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for ours, theirs in zip(rows, expected, strict=True):
        for side in ("dest", "src"):
            assert int(ours[f"{side}_ssid"]) == int(theirs.pop(f"{side}_ssid_ssid_mask")) >> 1 & 15
        cells = {RENAMED.get(name, name): cell for name, cell in list(theirs.items())[5:] if cell}
        assert {name: ours.get(name) for name in cells} == cells


def test_a_misspelt_decoder_is_answered_with_the_nearest():
    with pytest.raises(InputError, match="nearest: skcube"):
        satnogs_dictionary("skcub")


@pytest.mark.parametrize("count", [10, pytest.param(4000, marks=[pytest.mark.slow, pytest.mark.timeout(1800)])])
def test_every_decoder_loads_and_survives_noise(count):
    draw = random.Random(3)
    frames = Frames.from_list([draw.randbytes(draw.randrange(300)) for _ in range(count)])
    for name in decoder_names():
        dictionary = pickle.loads(pickle.dumps(satnogs_dictionary(name)))
        batches, rejections = Decoder(dictionary).decode(frames)
        assert sum(len(outcome.index) for outcome in (*batches, *rejections)) == count
        assert all(batch.values.keys() <= dictionary.parameters.keys() for batch in batches)
