"""The last day of attitude telemetry, kept on board to be sent on request."""

import numpy as np

from ....arrays import Floats
from ....physics.constants import DAY_S
from ...spacecraft import Columns

ROWS_PER_S = 10  # About what a 9,600 bit/s downlink has to spare.


class StoredLog:
    def __init__(self, cycle_s: float) -> None:
        self._cycle_s = cycle_s
        self._capacity = int(DAY_S / cycle_s)
        self._ring: Columns = {}
        self._written = 0
        self._waiting: Columns = {}

    def record(self, rows: Columns) -> None:
        count = len(rows["time_s"])
        places = np.arange(self._written, self._written + count) % self._capacity
        if not self._ring:
            self._ring = {name: np.zeros(self._capacity, values.dtype) for name, values in rows.items()}
        for name, values in rows.items():
            self._ring[name][places] = values
        self._written += count

    def dump(self, since_s: float) -> None:
        """Queues every row from that time on, oldest first, in place of any dump under way."""
        if self._ring:
            places = np.arange(max(0, self._written - self._capacity), self._written) % self._capacity
            places = places[self._ring["time_s"][places] >= since_s]
            self._waiting = {name: values[places] for name, values in self._ring.items()}

    def send(self, cycle_starts_s: Floats) -> Columns | None:
        """The queued rows that go down during these cycles."""
        per_cycle = int(ROWS_PER_S * self._cycle_s)
        count = min(len(self._waiting.get("time_s", ())), per_cycle * len(cycle_starts_s))
        if not count:
            return None
        rows = {name: values[:count] for name, values in self._waiting.items()}
        self._waiting = {name: values[count:] for name, values in self._waiting.items()}
        cycle, turn = np.divmod(np.arange(count), per_cycle)
        return rows | {"sent_s": cycle_starts_s[cycle] + turn / ROWS_PER_S}
