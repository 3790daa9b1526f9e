"""The station's position and horizon."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox

from ...core.analysis.passes.site import Site, format_horizon, parse_coordinate, parse_horizon
from ...core.errors import InputError
from ..shared.panel import Panel
from ..shared.text import plain_label, say
from .form import Form

LATITUDE, LONGITUDE, HEIGHT, MASK, HORIZON = "Latitude (°)", "Longitude (°)", "Height (m)", "Mask (°)", "Horizon"


class StationPanel(Panel):
    site_changed = Signal(object)

    def __init__(self, site: Site | None, shade: bool, note: str = "") -> None:
        super().__init__("Station")
        self.form = Form(
            {
                LATITUDE: ("north is positive", "Geodetic, as a GPS receiver gives it"),
                LONGITUDE: ("east is positive", "West is negative"),
                HEIGHT: ("0", "Above the WGS 84 ellipsoid; the height above the sea is near enough"),
                MASK: ("0", "The lowest elevation that counts, in any direction"),
                HORIZON: ("0:2, 90:15, 180:5", "Obstacles, as azimuth:elevation pairs joined by straight lines"),
            }
        )
        self.shade = QCheckBox("Shade passes and eclipses on plots")
        self.shade.setChecked(shade)
        self.shade.setToolTip("Passes are green, and eclipses grey")
        self.note = plain_label(wrap=True)
        for widget in (self.form, self.shade, self.note):
            self.body.addWidget(widget)
        self.body.addStretch()
        say(self.note, note)
        if site:
            values = site.latitude_deg, site.longitude_deg, site.height_m, site.mask_deg
            for label, value in zip((LATITUDE, LONGITUDE, HEIGHT, MASK), values, strict=True):
                self.form.set(label, value)
            self.form.set(HORIZON, format_horizon(site.horizon))
        self.form.edited.connect(self._apply)

    def _apply(self) -> None:
        form = self.form
        if not (form.text(LATITUDE) and form.text(LONGITUDE)):
            say(self.note, "Both latitude and longitude are needed.")
            return
        try:
            horizon = parse_horizon(form.text(HORIZON), HORIZON)
            latitude_deg = parse_coordinate(form.text(LATITUDE), "NS", LATITUDE)
            longitude_deg = parse_coordinate(form.text(LONGITUDE), "EW", LONGITUDE)
            site = Site(latitude_deg, longitude_deg, form.number(HEIGHT, 0), form.number(MASK, 0), horizon)
        except InputError as error:
            say(self.note, f"Not applied. {error}", "critical")
            return
        say(self.note, "")
        self.site_changed.emit(site)
