"""Yamcs as a peer: one instance on loopback, fed bare CCSDS packets over TCP and asked over HTTP.

YAMCS_LIB names the folder of its jars, which need Java 17.
"""

import json
import os
import shutil
import socket
import urllib.request
from pathlib import Path

from ..figure import Skipped

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Yamcs:
    """Sets Yamcs up in `folder`. Run there, `command` starts it, and it connects to `radio_port`.

    `root` is the container at which decoding starts; packets have Unix seconds at `time_offset`.
    Raises `Skipped` if Yamcs is not installed. Each question raises `OSError` until it is ready.
    """

    def __init__(self, folder: Path, xtce: Path, root: str, time_offset: int, radio_port: int) -> None:
        if not ((jars := os.environ.get("YAMCS_LIB")) and shutil.which("java")):
            raise Skipped("Yamcs needs Java, and YAMCS_LIB naming the folder of its jars")
        self.command = ["java", "-Xmx1g", "-cp", str(Path(jars).resolve() / "*"), "org.yamcs.YamcsServer"]
        self.command += ["--etc-dir", str(folder / "etc"), "--cache-dir", str(folder / "cache")]
        self._folder, self._radio_port = folder, radio_port
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        (folder / "etc").mkdir(parents=True)
        # It knows only the standard's own name for this encoding.
        (folder / "mdb.xml").write_bytes(xtce.read_bytes().replace(b'"IEEE754"', b'"IEEE754_1985"'))
        for name, settings in self._settings(root, time_offset).items():
            (folder / "etc" / f"{name}.yaml").write_text(json.dumps(settings))

    def is_running(self) -> bool:
        return json.loads(self.ask("instances/bench"))["state"] == "RUNNING"

    def shows(self, parameter: str, raw: int) -> bool:
        """Whether this is the parameter's present raw value."""
        present = json.loads(self.ask(f"processors/bench/realtime/parameters{parameter}"))
        return str(raw) in map(str, present.get("rawValue", {}).values())

    def has_recorded(self, packets: int) -> bool:
        query = json.dumps({"statement": "select count(*) from tm"}).encode()
        return f'"{packets}"'.encode() in self.ask("archive/bench:executeSql", query)

    def ask(self, path: str, body: bytes | None = None, form: str = "application/json") -> bytes:
        request = urllib.request.Request(f"http://127.0.0.1:{self._port}/api/{path}", body, {"Accept": form})
        request.add_header("Content-Type", "application/json")
        with _DIRECT.open(request) as answer:
            return answer.read()

    def _settings(self, root: str, time_offset: int) -> dict[str, object]:
        def service(name: str, /, **arguments: object) -> dict[str, object]:
            return {"class": f"org.yamcs.{name}"} | ({"args": arguments} if arguments else {})

        time_form = {"type": "FIXED", "size": 4, "multiplier": 1000, "epoch": "UNIX"}
        link = service("tctm.TcpTmDataLink") | {
            "name": "radio",
            "stream": "tm_realtime",
            "host": "127.0.0.1",
            "port": self._radio_port,
            "packetPreprocessorClassName": "org.yamcs.tctm.GenericPacketPreprocessor",
            "packetPreprocessorArgs": {"seqCountOffset": 0, "timestampOffset": time_offset, "timeEncoding": time_form},
        }
        fillers = {"realtimeFiller": {"enabled": True}, "backFiller": {"enabled": False}}
        instance = {
            "services": [
                service("archive.XtceTmRecorder"),
                service("archive.ReplayServer"),
                service("ProcessorCreatorService", name="realtime", type="realtime"),
                service("parameterarchive.ParameterArchive", **fillers),
            ],
            "dataLinks": [link],
            "mdb": [{"type": "xtce", "args": {"file": str(self._folder / "mdb.xml")}}],
            "streamConfig": {
                "tm": [{"name": "tm_realtime", "processor": "realtime", "rootContainer": root}],
                "event": ["events_realtime"],
            },
        }
        web = service("http.HttpServer", address="127.0.0.1", port=self._port, maxPageSize=1_000_000)
        return {
            "yamcs": {"services": [web], "dataDir": "data", "instances": ["bench"], "secretKey": "benchmark"},
            "yamcs.bench": instance,
            "processor": {
                "realtime": {"services": [service("StreamTmPacketProvider")], "config": {"subscribeAll": True}}
            },
        }
