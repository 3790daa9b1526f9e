"""The system libraries that Qt needs on Linux. `run.py` reads this file before anything is installed."""

import ctypes

# Shared library: its package on Debian and Ubuntu. Qt needs the first group even to draw off screen.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def missing_libraries(on_screen: bool) -> dict[str, str]:
    """Each library that cannot be loaded, with its package on Debian and Ubuntu."""
    absent = {}
    for library, package in (QT_LIBRARIES | X11_LIBRARIES if on_screen else QT_LIBRARIES).items():
        try:
            ctypes.CDLL(library)
        except OSError:
            absent[library] = package
    return absent
