"""Yamcs as a peer: one instance on loopback, fed bare CCSDS packets over TCP and asked over HTTP.

YAMCS_LIB names the folder of its jars, which need Java 17.
"""

import json
import os
import shutil
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from ..figure import Skipped

_PATIENCE_S = 1500.0
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Yamcs:
    """`root` is the container at which decoding starts; packets have Unix seconds at `time_offset`."""

    def __init__(self, folder: Path, xtce: Path, root: str, time_offset: int) -> None:
        if not (self._jars() and shutil.which("java")):
            raise Skipped("Yamcs needs Java, and YAMCS_LIB naming the folder of its jars")
        self._folder = folder
        self._radio = socket.create_server(("127.0.0.1", 0))
        self._radio.settimeout(_PATIENCE_S)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        (folder / "etc").mkdir(parents=True)
        # It knows only the standard's own name for this encoding.
        (folder / "mdb.xml").write_bytes(xtce.read_bytes().replace(b'"IEEE754"', b'"IEEE754_1985"'))
        for name, settings in self._settings(root, time_offset).items():
            (folder / "etc" / f"{name}.yaml").write_text(json.dumps(settings))

    def ingest(self, stream: bytes, count: int) -> None:
        """Returns once it has recorded every packet and stopped, which writes out its parameter archive."""
        query = json.dumps({"statement": "select count(*) from tm"}).encode()
        with self.running(), self._radio, self._radio.accept()[0] as link:
            link.sendall(stream)
            self._until(lambda: str(count).encode() in self.ask("archive/bench:executeSql", query), every_s=3)
            time.sleep(3)

    @contextmanager
    def running(self) -> Iterator[None]:
        folders = ["--etc-dir", self._folder / "etc", "--cache-dir", self._folder / "cache"]
        command = ["java", "-Xmx1g", "-cp", f"{self._jars()}/*", "org.yamcs.YamcsServer", *folders]
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log)
        try:
            self._until(lambda: b"RUNNING" in self.ask("instances/bench"))
            yield
        finally:
            self._process.terminate()
            self._process.wait()

    def ask(self, path: str, body: bytes | None = None, form: str = "application/json") -> bytes:
        request = urllib.request.Request(f"http://127.0.0.1:{self._port}/api/{path}", body, {"Accept": form})
        request.add_header("Content-Type", "application/json")
        with _DIRECT.open(request) as answer:
            return answer.read()

    def processor_s(self) -> float:
        return sum(psutil.Process(self._process.pid).cpu_times()[:2])

    @staticmethod
    def _jars() -> str:
        return os.environ.get("YAMCS_LIB", "")

    def _until(self, condition: Callable[[], bool], every_s: float = 0.5) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while self._process.poll() is None and time.monotonic() < deadline_s:
            with suppress(OSError):
                if condition():
                    return
            time.sleep(every_s)
        raise RuntimeError(f"Yamcs did not answer:\n{(self._folder / 'log').read_text()[-2000:]}")

    def _settings(self, root: str, time_offset: int) -> dict[str, object]:
        def service(name: str, /, **arguments: object) -> dict[str, object]:
            return {"class": f"org.yamcs.{name}"} | ({"args": arguments} if arguments else {})

        time_form = {"type": "FIXED", "size": 4, "multiplier": 1000, "epoch": "UNIX"}
        link = service("tctm.TcpTmDataLink") | {
            "name": "radio",
            "stream": "tm_realtime",
            "host": "127.0.0.1",
            "port": self._radio.getsockname()[1],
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
