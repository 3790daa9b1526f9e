"""A mission file's `[commanding]` table: how commands are signed, and how the spacecraft answers.

[commanding]
authentication = "hmac-sha256"
practice_key = true                  # simulated missions: work before a key has been made

[commanding.acknowledgement]
kind = "counter"
counter = "ack_counter"              # uint32
tag = "ack_tag"                      # uint32
status = "ack_status"                # uint8; the numbers are those of `onboard.Status`
last_accepted = "last_accepted_counter"   # uint32, in routine telemetry
"""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..documents import StrictTable


class CounterAcknowledgement(StrictTable):
    """The spacecraft answers each command with the command's counter and a status, 0 for accepted."""

    kind: Literal["counter"] = "counter"
    counter: str = Field(description="Parameter that echoes the counter, or the CCSDS count of an unsigned command.")
    status: str = Field(description="Parameter that is 0 where the command was accepted.")
    tag: str | None = Field(default=None, description="Parameter that holds the CRC-32 of the command as it arrived.")
    last_accepted: str | None = Field(
        default=None, description="Routine parameter: the counter of the last command run."
    )

    def parameters(self) -> list[str]:
        return [name for name in (self.counter, self.status, self.tag, self.last_accepted) if name]


class PusAcknowledgement(StrictTable):
    """The spacecraft answers with PUS service 1 reports."""

    kind: Literal["pus"]
    request_offset: int = Field(
        ge=9, le=256, description="Bytes from the start of a report to its request id: the length of both headers."
    )
    failure_code_bytes: int | None = Field(
        default=None, ge=1, le=8, description="Size of a failure code. By default all that follows, up to 4 bytes."
    )
    failure_codes: dict[int, str] = Field(default_factory=dict, description="What each failure code means.")
    step_id_bytes: int = Field(default=1, ge=1, le=8, description="Size of the step number in a report of progress.")

    def parameters(self) -> list[str]:
        return []


class CommandingSettings(StrictTable):
    """How commands are signed, counted and acknowledged."""

    authentication: Literal["none", "hmac-sha256"] = "none"
    practice_key: bool = Field(
        default=False, description="With no key of the user's, sign with a key that is no secret."
    )
    timeout_s: float = Field(
        default=15.0, gt=0, le=86400, description="Silence after which a command's fate is unknown."
    )
    acknowledgement: CounterAcknowledgement | PusAcknowledgement | None = None

    @model_validator(mode="after")
    def _practice_needs_authentication(self) -> Self:
        if self.practice_key and self.authentication == "none":
            raise ValueError('practice_key needs authentication = "hmac-sha256"')
        return self

    @property
    def signed(self) -> bool:
        return self.authentication != "none"
