import shutil
import socket
import subprocess
import time

import pytest

PATIENCE_S = 60


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


class Daemon:
    """One of Hamlib's own daemons, on loopback. Its hardware is the dummy unless the options name another."""

    def __init__(self, program, *options):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed; Debian has it in libhamlib-utils")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self._command = [program, "-m", "1", "-T", "127.0.0.1", "-t", str(self.port), *options]
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(self._listens)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def ask(self, command):
        """The numbers in the answer, got without the product's own client."""
        with socket.create_connection(("127.0.0.1", self.port), PATIENCE_S) as connection:
            connection.sendall(f"{command}\n".encode())
            return [float(word) for word in connection.recv(200).split()]

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture
def daemon():
    started = []

    def start(*command):
        started.append(Daemon(*command))
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def until():
    return wait_until
