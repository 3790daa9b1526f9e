"""What a mission file need not say about well-known flight software: `preset = "cfs"`.

A preset is ordinary mission tables, which lie under the file's own. Nothing else in Flinders knows a system's name.
"""

import tomllib
from collections.abc import Mapping
from typing import Any

from ..protocol.stream import StreamSettings

_CFS = """
[framing]
stream = "none"
layers = ["ccsds"]
command_checksum = { type = "xor-ff", byte = 7 }

[dictionary]
byte_order = "little"
secondary_header = true
command_header = [{ name = "function_code", type = "uint8" }, { type = "pad8" }]
packet_header = [
    { name = "seconds", type = "uint32", byte_order = "big", unit = "s", description = "Onboard time since 1980" },
    { name = "subseconds", type = "uint16", byte_order = "big", description = "In 1/65536 s" },
    { type = "pad32" },
]

[dictionary.packets.EVENT]
apid = 0x08
length_bytes = 172
fields = [
    { name = "app", type = "text", bytes = 20 },
    { name = "event_id", type = "uint16" },
    { name = "event_type", type = "uint16", enumeration = { 1 = "debug", 2 = "info", 3 = "error", 4 = "critical" } },
    { name = "spacecraft_id", type = "uint32" },
    { name = "processor_id", type = "uint32" },
    { name = "message", type = "text", bytes = 122 },
]

[events.EVENT]
source = "{app} {event_id}"
text = "{message}"
severity = { parameter = "event_type", warning = ["error"], critical = ["critical"] }

[time]
parameter = "seconds"
fraction = "subseconds"
fraction_s = 1.52587890625e-5
epoch = 1980-01-01
not_before = 1980-01-01
"""

# What follows the subtype in telemetry is each mission's choice, the time above all.
_PUS = """
[framing]
stream = "ccsds"
checksum = "crc16-ccsds"

[dictionary]
secondary_header = true
command_header = [
    { name = "version", type = "uint4", value = 2 },
    { name = "acknowledge", type = "uint4", value = 0b1001 },
    { name = "service", type = "uint8" },
    { name = "subtype", type = "uint8" },
    { name = "source", type = "uint16", byte_order = "big", value = 0 },
]
packet_header = [{ type = "pad8" }, { name = "service", type = "uint8" }, { name = "subtype", type = "uint8" }]
"""

_CSP = """
[framing]
stream = "{stream}"
layers = [{{ type = "csp{version}", link_crc = {link_crc} }}]
"""

_F_PRIME_3 = """
[framing]
stream = "sync"
sync_word = "DEADBEEF"
length_bytes = 4
length_adjust = 4
frame_checksum = "crc32"
max_frame_bytes = 16384
"""

_F_PRIME_4 = """
[framing]
stream = "fixed"
frame_bytes = 1024
layers = [{ type = "transfer", spacecraft = 0x44, uplink_channel = 1 }, "ccsds"]
"""

PRESETS: dict[str, str] = {
    "cfs": _CFS,
    "pus": _PUS,
    "csp1": _CSP.format(version=1, stream="none", link_crc="false"),
    "csp2": _CSP.format(version=2, stream="none", link_crc="false"),
    "csp1-kiss": _CSP.format(version=1, stream="kiss", link_crc="true"),
    "csp2-kiss": _CSP.format(version=2, stream="kiss", link_crc="true"),
    "fprime3": _F_PRIME_3,
    "fprime4": _F_PRIME_4,
}

_STREAM_KEYS = StreamSettings.model_fields.keys() - {"layers", "checksum"}


def with_preset(document: Mapping[str, Any]) -> dict[str, Any]:
    """A mission file's tables, with those of its preset filled in. What is wrong in them is left for validation.

    The file's keys win. A layer keeps the settings of the preset's layer of the same type. What the preset says of a
    stream or a time is dropped if the file names another, and the time also if there are no packets. Its own packets
    are dropped if the dictionary is not written in the file, or has a packet of the same name or APID.
    PUS has packets of reports and events for each APID in the file.
    """
    name = document.get("preset")
    if not isinstance(name, str) or name not in PRESETS:
        return dict(document)
    preset = tomllib.loads(PRESETS[name])
    framing, time, dictionary = (_table(document.get(key)) for key in ("framing", "time", "dictionary"))
    if framing.get("stream", preset["framing"]["stream"]) != preset["framing"]["stream"]:
        preset["framing"] = _for_another_stream(preset["framing"])
    packets = _table(preset.get("dictionary")).get("packets", {})
    for packet in [each for each in packets if _is_displaced(each, packets[each], dictionary)]:
        del packets[packet], preset["events"][packet]
    if not (packets or dictionary.get("packets")) or {"parameter", "calendar"} & time.keys():
        preset.pop("time", None)
    if name == "pus" and not dictionary.get("files"):
        preset = _merged(preset, _pus_packets(_merged(preset, document)))
    merged = _merged(preset, document)
    if isinstance(layers := framing.get("layers"), list):
        known = {layer["type"]: layer for layer in map(_layer_table, preset["framing"].get("layers", ()))}
        merged["framing"]["layers"] = [
            known.get(str(layer.get("type")), {}) | layer if isinstance(layer, dict) else layer
            for layer in map(_layer_table, layers)
        ]
    return merged


def _pus_packets(document: dict[str, Any]) -> dict[str, Any]:
    """Tables for the reports of service 1 and the events of service 5, on each APID where the file has not its own.

    The event's number is read only if it is known where the headers end.
    """
    dictionary = _table(document.get("dictionary"))
    packets, commands = ([*map(_table, _table(dictionary.get(key)).values())] for key in ("packets", "commands"))
    header = dictionary.get("packet_header")
    names = [_table(each).get("name") for each in header] if isinstance(header, list) else []
    if "service" not in names or "subtype" not in names:
        return {}
    data_at = _table(_table(document.get("commanding")).get("acknowledgement")).get("request_offset")
    place = {"byte": data_at} if isinstance(data_at, int) and data_at > 0 else {}
    has_number = bool(place) or names[-1] != "subtype"
    fields = [
        *[{"name": "pus_event_id", "type": "uint16", "byte_order": "big", **place}] * has_number,
        {"name": "pus_event_data", "type": "binary"},
        {"type": "pad16"},
    ]
    wording = {
        "source": "Event {pus_event_id}" if has_number else "Event",
        "text": "TM[5,{subtype}] {pus_event_data}",
        "severity": {"parameter": "subtype", "warning": [2, 3], "critical": [4]},
    }
    made: dict[str, Any] = {}
    for apid in sorted({apid for each in (*packets, *commands) if type(apid := each.get("apid")) is int}):
        for name, service, own_fields in ((f"REPORT_{apid}", 1, []), (f"EVENT_{apid}", 5, fields)):
            is_written = any((each.get("apid"), each.get("match")) == (apid, {"service": service}) for each in packets)
            if not is_written and name not in _table(dictionary.get("packets")):
                made[name] = {"apid": apid, "match": {"service": service}, "fields": own_fields}
    events = {name: wording for name, packet in made.items() if packet["fields"]}
    return {"dictionary": {"packets": made}, "events": events} if made else {}


def _is_displaced(name: str, packet: dict[str, Any], dictionary: dict[str, Any]) -> bool:
    own = _table(dictionary.get("packets"))
    is_inline = bool(own or dictionary.get("commands")) and not dictionary.get("files")
    return not is_inline or name in own or any(_table(each).get("apid") == packet["apid"] for each in own.values())


def _for_another_stream(framing: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in framing.items() if key not in _STREAM_KEYS}
    return {"layers": ["ccsds"], **kept} if framing["stream"] == "ccsds" else kept


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _layer_table(layer: Any) -> Any:
    return {"type": layer} if isinstance(layer, str) else layer


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(under)
    for key, value in over.items():
        both_tables = isinstance(value, dict) and isinstance(under.get(key), dict)
        merged[key] = _merged(under[key], value) if both_tables else value
    return merged
