"""The settings that every simulated spacecraft has, and the types from which a model builds its own."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from ..documents import StrictTable
from ..errors import InputError
from ..physics.inertia import inertia_matrix
from ..utc import parse_utc

if TYPE_CHECKING:
    from ..physics.elements import ElementHistory, ElementSet

LONGEST_RUN_S = 30 * 86_400.0
_UNCATALOGUED = 99999


class SettingsTable(StrictTable):
    """A table of settings. A list may be written `1,2,3`, as `--set` gives it."""

    @field_validator("*", mode="before")
    @classmethod
    def _split_lists(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, np.ndarray):
            return value.tolist()
        if isinstance(value, str) and _is_list(cls.model_fields[str(info.field_name)].annotation):
            return [item.strip() for item in value.split(",")] if value.strip() else []
        return value


def _is_list(annotation: Any) -> bool:
    return get_origin(annotation) in (tuple, list) or any(map(_is_list, get_args(annotation)))


def _unix_time(value: Any) -> Any:
    if not isinstance(value, str | datetime):
        return value
    try:
        return parse_utc(str(value))
    except InputError as error:
        raise ValueError(error.cause) from None


def _within_field_model(time_s: float) -> float:
    if not parse_utc("1960-01-01") <= time_s <= parse_utc("2030-01-01"):
        raise ValueError("must be from 1960 to 2029, where the model of the Earth's field holds")
    return time_s


def _physical_inertia(entries: tuple[float, ...]) -> tuple[float, ...]:
    if len(entries) not in (3, 6):
        raise ValueError("takes XX,YY,ZZ or XX,YY,ZZ,XY,XZ,YZ")
    least, middle, greatest = np.linalg.eigvalsh(inertia_matrix(entries))
    if least < 1e-5:
        raise ValueError("every principal moment of inertia must be positive, and at least 1e-5 kg m²")
    if greatest > 1e6:
        raise ValueError("no principal moment of inertia may be above 1e6 kg m²")
    if greatest > (least + middle) * (1 + 1e-9):
        raise ValueError("no body has one principal moment of inertia above the sum of the other two")
    return entries


Vector = tuple[float, float, float]
Inertia = Annotated[tuple[float, ...], AfterValidator(_physical_inertia)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class OrbitSettings(SettingsTable):
    """Mean elements at the start of the run."""

    mean_motion_rev_day: float = Field(default=14.55, ge=11, le=16.2)
    inclination_deg: float = Field(default=98.2, ge=0, le=180)
    eccentricity: float = Field(default=0.001, ge=0, le=0.01)
    node_deg: float = Field(default=0.0, ge=0, le=360)
    perigee_deg: float = Field(default=0.0, ge=0, le=360)
    mean_anomaly_deg: float = Field(default=0.0, ge=0, le=360)


class RadioSettings(SettingsTable):
    """The link in both directions. With `passes_only` it is up only above the station's mask."""

    passes_only: bool = False
    latitude_deg: float = Field(default=51.243, ge=-90, le=90)
    longitude_deg: float = Field(default=-0.588, ge=-180, le=360)
    height_m: float = Field(default=70.0, ge=-500, le=9000)
    mask_deg: float = Field(default=0.0, ge=0, lt=90)
    loss: Fraction = 0.0
    bit_error_rate: float = Field(default=0.0, ge=0, le=0.1)
    delay_s: float = Field(default=0.0, ge=0, le=30)


class TimedCommand(SettingsTable):
    """A command of the mission, carried out `at_s` after the start as if it had been stored on board."""

    at_s: float = Field(ge=0)
    command: str
    arguments: dict[str, float | str] = Field(default_factory=dict)


class TimedFault(SettingsTable):
    """One of the model's faults, from `at_s` after the start. With no value it takes the fault's usual one."""

    at_s: float = Field(ge=0)
    fault: str
    value: float | None = None


class RunSettings(SettingsTable):
    """The settings that every model has.

    `start` is ISO 8601 or Unix seconds. `elements`, the text of a TLE, takes the place of `orbit`.
    """

    start: Annotated[float, BeforeValidator(_unix_time), AfterValidator(_within_field_model)]
    duration_s: float = Field(ge=10, le=LONGEST_RUN_S)
    orbit: OrbitSettings = OrbitSettings()
    elements: str = ""
    radio: RadioSettings = RadioSettings()
    commands: tuple[TimedCommand, ...] = ()
    faults: tuple[TimedFault, ...] = ()

    def hardware(self) -> dict[str, Any]:
        """The entries of the mission's `[spacecraft]` table that these settings decide: nominal values, not true."""
        return self.model_dump(mode="json", exclude_none=True).get("spacecraft", {})

    def given_elements(self) -> "ElementHistory | None":
        """The sets in `elements`, whose `assumptions` name any damaged one. Raises `InputError` if none can be used."""
        from ..physics.elements import parse_elements, select_satellite

        return select_satellite(parse_elements(self.elements), place="elements") if self.elements else None

    def element_set(self) -> "ElementSet":
        """The orbit that is flown until something pushes the spacecraft off it."""
        from ..physics.elements import ElementSet

        if given := self.given_elements():
            return given.nearest(self.start)
        return ElementSet("SIMULATED", _UNCATALOGUED, self.start, **self.orbit.model_dump())
