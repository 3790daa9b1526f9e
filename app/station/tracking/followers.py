"""What the rotator and a radio should do at a given moment. Each `step` says what is being done, or raises."""

from contextlib import closing

from ....core.analysis.passes.rotator import RotatorPlan, Travel, plan_rotator
from ....core.analysis.passes.schedule import Schedule
from ....core.analysis.passes.search import Pass
from ....core.analysis.passes.site import receive_hz, transmit_hz
from ....core.errors import FlindersError
from ....drivers.equipment.hamlib import HamlibError, Radio, Rotator
from .settings import Equipment

PREPARE_S = 180.0
_LEAST_RETUNE_HZ = 10.0
_NOTABLE_ERROR_DEG = 5.0


def _pass_at_hand(schedule: Schedule, now_s: float) -> Pass | None:
    if problem := schedule.problem(now_s):
        raise FlindersError(problem)
    coming = schedule.next_pass(now_s)
    return coming if coming and coming.start_s - now_s <= PREPARE_S else None


class RotatorFollower:
    """Waits where the pass will start, follows its plan, and parks."""

    def __init__(self, rotator: Rotator, equipment: Equipment) -> None:
        self.position_deg: tuple[float, float] | None = None
        self.caution = ""
        self._rotator, self._equipment = rotator, equipment
        self._given_travel = Travel(*equipment.travel_deg) if equipment.travel_deg else None
        self._travel: Travel | None = None
        self._planned: tuple[Pass, Travel, RotatorPlan] | None = None
        self._commanded: tuple[float, float] | None = None
        self._resting = ""

    def step(self, schedule: Schedule, now_s: float) -> str:
        try:
            self._travel = self._travel or self._rotator.travel(self._given_travel) or Travel()
            doing = self._steer(schedule, now_s, self._travel)
            self.position_deg = self._rotator.position()
        except HamlibError:
            # It may come back as another daemon, which knows nothing of what this one was told.
            self._travel = self._commanded = self.position_deg = None
            self._resting = ""
            raise
        return doing + (
            ", at azimuth {:.0f}°, elevation {:.0f}°".format(*self.position_deg) if self.position_deg else ""
        )

    def finish(self, park: bool) -> None:
        """Parks or stops the rotator. Raises `FlindersError` if it cannot."""
        try:
            with closing(self._rotator):
                if not (park and self._park()):
                    self._rotator.stop()
        except HamlibError as error:
            raise FlindersError(f"It was not {'parked' if park else 'stopped'}, as {error}") from None

    def _steer(self, schedule: Schedule, now_s: float, travel: Travel) -> str:
        if (current := _pass_at_hand(schedule, now_s)) is None:
            self._resting = self._resting or ("Parked" if self._park() else "Idle, with no parking place")
            self.caution = ""
            return self._resting
        if self._planned is None or self._planned[:2] != (current, travel):
            plan = plan_rotator(schedule.elements, schedule.site, current, travel, self._equipment.speed_deg_s)
            self._planned = current, travel, plan
        plan = self._planned[2]
        self.caution = _caution(plan)
        wanted, last = plan.at(now_s), self._commanded
        if last is None or max(abs(wanted[0] - last[0]), abs(wanted[1] - last[1])) > self._equipment.step_deg:
            self._resting = ""
            self._rotator.point(*wanted)
            self._commanded = wanted
        return "Tracking" if now_s >= current.start_s else "Waiting for the rise"

    def _park(self) -> bool:
        """False if neither the operator nor the rotator has a place for it."""
        self._commanded = None
        if not self._equipment.park_deg:
            return self._rotator.park()
        travel = self._travel or self._rotator.travel(self._given_travel) or Travel()
        self._rotator.point(*travel.nearest(*self._equipment.park_deg))
        return True


def _caution(plan: RotatorPlan) -> str:
    if plan.unwinds:
        return "This pass crosses the rotator's stop, and its travel leaves no way round: it must unwind."
    if plan.worst_error_deg > _NOTABLE_ERROR_DEG:
        return f"The rotator's travel and speed will leave it up to {plan.worst_error_deg:.0f}° off in this pass."
    return ""


class RadioFollower:
    """Tunes for Doppler during a pass, and then puts the radio back as it was and leaves the dial alone."""

    def __init__(self, radio: Radio, downlink_hz: float | None, uplink_hz: float | None) -> None:
        self._radio, self._downlink_hz, self._uplink_hz = radio, downlink_hz, uplink_hz
        self._tuned_rate_m_s: float | None = None

    @property
    def caution(self) -> str:
        return self._radio.caution

    def step(self, schedule: Schedule, now_s: float) -> str:
        last_m_s, self._tuned_rate_m_s = self._tuned_rate_m_s, None
        if (current := _pass_at_hand(schedule, now_s)) is None:
            self._radio.restore()
            self._radio.frequency_hz()
            return "Waiting for the next pass"
        rate_m_s = float(schedule.site.look(schedule.elements, max(now_s, current.start_s)).range_rate_m_s[0])
        highest_hz = max(self._downlink_hz or 0, self._uplink_hz or 0)
        if last_m_s is not None and abs(receive_hz(highest_hz, rate_m_s - last_m_s) - highest_hz) < _LEAST_RETUNE_HZ:
            self._radio.frequency_hz()
            rate_m_s = last_m_s
        else:
            self._tune(rate_m_s)
        self._tuned_rate_m_s = rate_m_s
        return "Correcting for Doppler"

    def finish(self, park: bool) -> None:
        """Puts the radio back. Raises `FlindersError` if it cannot."""
        try:
            with closing(self._radio):
                self._radio.restore()
        except HamlibError as error:
            raise FlindersError(f"Its settings were not all put back, as {error}") from None

    def _tune(self, range_rate_m_s: float) -> None:
        self._radio.tune(
            receive_hz(self._downlink_hz, range_rate_m_s) if self._downlink_hz else None,
            transmit_hz(self._uplink_hz, range_rate_m_s) if self._uplink_hz else None,
        )
