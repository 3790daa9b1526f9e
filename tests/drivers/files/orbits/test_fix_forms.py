"""One orbit, written in each ordinary form. Its celestial positions come from another theory than the reader uses."""

from functools import reduce

import erfa
import numpy as np
import pytest

from flinders.core.errors import InputError
from flinders.core.physics.elements import ElementSet
from flinders.core.physics.frames import fixed_from_inertial, geodetic_from_fixed
from flinders.core.utc import format_utc, parse_utc, utc_datetime
from flinders.drivers.files.orbits.fixes import read_fixes

TIMES_S = parse_utc("2023-06-30T23:20:00Z") + 120.0 * np.arange(50)
ORBIT = ElementSet(
    name="PROBE", catalog_number=1, epoch_s=TIMES_S[0], mean_motion_rev_day=15.1, eccentricity=0.001,
    inclination_deg=63.0, node_deg=40.0, perigee_deg=0.0, mean_anomaly_deg=0.0, bstar=0.0,
)  # fmt: skip
TEME_M, SPEED_M_S = ORBIT.state_teme(TIMES_S)
FIXED_M = fixed_from_inertial(TIMES_S, TEME_M)
DAYS = TIMES_S / 86400
GCRF_M = np.einsum("nji,nj->ni", erfa.c2t06a(2440587.5, DAYS + 69.184 / 86400, 2440587.5, DAYS, 0, 0), FIXED_M)
GEODETIC = np.column_stack(geodetic_from_fixed(FIXED_M)) * [180 / np.pi, 180 / np.pi, 1]


def lines(values, when=format_utc, gap=","):
    return "".join(
        gap.join([when(t), *(f"{v:.7f}" for v in row)]) + "\n" for t, row in zip(TIMES_S, values, strict=True)
    )


def oem(values_m, frame, scale="UTC", ahead_s=0.0, centre="Earth", name="PROBE"):
    states = lines(np.hstack([values_m, SPEED_M_S]) / 1e3, lambda t: format_utc(t + ahead_s, 3)[:-1], " ")
    return (
        f"CCSDS_OEM_VERS = 2.0\nMETA_START\nOBJECT_NAME = {name}\nCENTER_NAME = {centre}\nREF_FRAME = {frame}\n"
        f"TIME_SYSTEM = {scale}\nMETA_STOP\nCOMMENT made up\n{states}COVARIANCE_START\n1.0\n0 1.0\nCOVARIANCE_STOP\n"
    )


def oem_xml():
    state = "<stateVector><EPOCH>{}</EPOCH><X units='km'>{}</X><Y>{}</Y><Z>{}</Z><X_DOT>1</X_DOT></stateVector>"
    states = "".join(
        state.format(f"{utc_datetime(t):%Y-%jT%H:%M:%S}", *row) for t, row in zip(TIMES_S, GCRF_M / 1e3, strict=True)
    )
    about = "<CENTER_NAME>EARTH</CENTER_NAME><REF_FRAME>EME2000</REF_FRAME><TIME_SYSTEM>UTC</TIME_SYSTEM>"
    return f"<oem id='CCSDS_OEM_VERS'><segment><metadata>{about}</metadata><data>{states}</data></segment></oem>"


def stk(values_m, keywords, form="TimePosVel"):
    states = lines(np.hstack([values_m, SPEED_M_S]), lambda t: f"{t - TIMES_S[0] + 60:e}", " ")
    return (
        f"stk.v.11.0\n# made up\nBEGIN Ephemeris\nScenarioEpoch 30 Jun 2023 23:19:00.000\n{keywords}\n"
        f"BEGIN SegmentBoundaryTimes\n0.0\nEND SegmentBoundaryTimes\nEphemeris{form}\n\n{states}"
        "CovarianceTimePos\n0 1 0 1 0 0 1\nEND Ephemeris\n"
    )


def nmea(dated=True):
    def angle(degrees, sides):
        return f"{abs(degrees) // 1 * 100 + abs(degrees) % 1 * 60:011.6f},{sides[int(degrees < 0)]}"

    bodies = []
    for moment, (latitude, longitude, height_m) in zip(map(utc_datetime, TIMES_S), GEODETIC, strict=True):
        where = f"{angle(latitude, 'NS')},{angle(longitude, 'EW')}"
        bodies.append(f"GNGGA,{moment:%H%M%S}.00,{where},1,08,1.1,{height_m - 45:.2f},M,45.0,M,,")
        bodies += [f"GNRMC,{moment:%H%M%S}.00,A,{where},,,{moment:%d%m%y},,,A"] * dated
    return "".join(f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}\r\n" for body in bodies)


def gregorian(time_s):
    return f"{utc_datetime(time_s):%d %b %Y %H:%M:%S}.000".lstrip("0")


def week_and_second(time_s):
    return "{:.0f},{:.0f},{:.0f}".format(time_s + 6, *divmod(time_s - 315964800 + 18, 604800))


def read(folder, text, name="fixes.txt", **options):
    (folder / name).write_text(text)
    return read_fixes(folder / name, **options)


RULER = "    ".join(["-" * 12] * 4)
FORMS = {
    "other names": ("utc_time,gnssEcefPosX,gnssEcefPosY,gnssEcefPosZ\n" + lines(FIXED_M), ""),
    "speeds first": (
        "utc,vx,vy,vz,rx,ry,rz\n" + lines(np.hstack([SPEED_M_S, FIXED_M / 1e3])),
        "in km, from their size",
    ),
    "numbered": ("utc,sol[0],sol[1],sol[2]\n" + lines(FIXED_M), "taken to be sol[0]"),
    "teme": ("utc,teme_x_km,teme_y_km,teme_z_km\n" + lines(TEME_M / 1e3), ""),
    "unsaid inertial": ("utc,x_m,y_m,z_m\n" + lines(GCRF_M), "move as if inertial"),
    "geodetic": ("utc,Latitude,Longitude,Altitude\n" + lines(GEODETIC), "WGS 84"),
    "receiver's time": ("timestamp,week,seconds,px,py,pz\n" + lines(FIXED_M, week_and_second), "GPS time"),
    "stk": (
        f"Probe:  ICRF Position\n\n  Time (UTCG)    x (km)    y (km)    z (km)\n{RULER}\n"
        + lines(GCRF_M / 1e3, gregorian, "    "),
        "J2000",
    ),
    "gmat": (
        "S.UTCGregorian   S.EarthMJ2000Eq.X   S.EarthMJ2000Eq.Y   S.EarthMJ2000Eq.Z\n"
        + lines(GCRF_M / 1e3, gregorian, "   "),
        "in km",
    ),
    "stk ephemeris": (stk(GCRF_M, "CentralBody Earth\nCoordinateSystem ICRF"), ""),
    "stk ephemeris in km": (stk(TEME_M / 1e3, "CoordinateSystem TEMEOfDate\nDistanceUnit Kilometers"), ""),
    "stk ephemeris with no frame": (stk(FIXED_M, ""), "taken to be Fixed"),
    "split date": (
        "year,doy,hour,min,sec,x,y,z\n" + lines(FIXED_M, lambda t: f"{utc_datetime(t):%Y,%j,%H,%M,%S}"),
        "day of the year",
    ),
    "oem": (oem(GCRF_M, "GCRF"), ""),
    "oem in tt": (oem(FIXED_M, "ITRF2014", "TT", 69.184), ""),
    "oem as xml": (oem_xml(), ""),
    "nmea": (nmea() + "$GNGGA,010203.00,1000.0,N,01000.0,E,1,08,1.1,5,M,0,M,,*00\n", "1 damaged"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_fixes_and_says_what_it_assumed(tmp_path, form):
    text, said = FORMS[form]
    fixes = read(tmp_path, text)
    assert fixes.times_s == pytest.approx(TIMES_S, abs=1e-3)
    assert np.abs(fixes.positions_m - FIXED_M).max() < 5.0  # The two theories of precession differ by 2 m.
    assert said in " ".join(fixes.assumptions) if said else not fixes.assumptions


def test_a_log_with_no_dates_takes_its_day_from_its_name_or_is_refused(tmp_path):
    fixes = read(tmp_path, nmea(dated=False), "gps_2023-06-30.log")
    assert fixes.times_s.tolist() == TIMES_S.tolist() and "file's name" in fixes.assumptions[0]
    with pytest.raises(InputError, match="no dates"):
        read(tmp_path, nmea(dated=False))


def test_headers_that_the_motion_contradicts_are_doubted(tmp_path):
    assert "move as if inertial" in read(tmp_path, "utc,ecef_x,ecef_y,ecef_z\n" + lines(TEME_M)).assumptions[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (oem(GCRF_M, "GCRF", centre="Mars"), "CENTER_NAME"),
        (oem(GCRF_M, "RTN"), "REF_FRAME"),
        (oem(GCRF_M, "GCRF") + oem(GCRF_M, "GCRF", name="OTHER"), "holds PROBE, OTHER"),
        (oem(GCRF_M, "GCRF")[:190], "line 9"),
        ("utc,mag_x,mag_y,mag_z\n" + lines(FIXED_M / 1e3), "no column x_m"),
        (stk(GCRF_M, "CentralBody Moon"), "CentralBody is 'Moon'"),
        (stk(GCRF_M, "CoordinateSystem TEMEOfEpoch"), "CoordinateSystem"),
        (stk(GEODETIC, "", "LLATimePosVel"), "no EphemerisTimePos"),
        (stk(GCRF_M, "")[:260], "line 12: 7 numbers"),
        ("utc,S.EarthMJ2000Ec.X,S.EarthMJ2000Ec.Y,S.EarthMJ2000Ec.Z\n" + lines(GCRF_M), "ecliptic"),
    ],
    ids=["centre", "frame", "two", "cut short", "no position", "moon", "of epoch", "geodetic", "torn", "ecliptic"],
)
def test_what_would_give_a_wrong_orbit_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("lat,lon", "33.5 S,70.25 W"), ("lat,lon", "S33°30',W70°15'00"), ("lat,ns,lon,ew", "33.5,S,70.25,W")],
)
def test_south_and_west_are_negative(tmp_path, headers, cells):
    for name, (names, place) in {"signed": ("lat,lon", "-33.5,-70.25"), "lettered": (headers, cells)}.items():
        rows = "".join(f"2025-03-14T10:0{minute}:00Z,500,{place}\n" for minute in range(3))
        (tmp_path / name).write_text(f"utc,alt_km,{names}\n{rows}", encoding="utf-8")
    assert read_fixes(tmp_path / "lettered").positions_m == pytest.approx(read_fixes(tmp_path / "signed").positions_m)


def test_nmea_is_dated_by_its_loggers_clock_in_any_zone(tmp_path):
    line = "[2025-03-15 08:0{0}:01] $GNGGA,230{0}00.00,3330.0,S,07015.0,W,1,09,1.0,500000.0,M,20.0,M,,\n"
    (tmp_path / "gps.log").write_text("".join(map(line.format, range(3))))
    assert read_fixes(tmp_path / "gps.log").times_s[0] == 1741993200  # 23:00 on the 14th
