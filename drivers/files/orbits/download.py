"""Downloads elements, and keeps each address's last good answer for when its server refuses or is out of reach."""

import hashlib
import html
import re
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from ....core.errors import InputError
from ....core.physics.elements import MAX_ELEMENTS_BYTES, parse_elements
from ....core.physics.elements.sets import ElementSets
from ....core.utc import format_utc
from ..home import cache_folder
from ..text import decode_text
from ..writing import write_file

_SILENCE_S, _LONGEST_FETCH_S = 20.0, 120.0
_MOST_REFUSAL_BYTES, _MOST_REFUSAL_CHARACTERS = 4096, 400
# CelesTrak renews its data every two hours, and blocks those who keep asking sooner.
_RATIONED_HOSTS = re.compile(r"https?://(www\.)?celestrak\.(org|com)[:/]", re.IGNORECASE)
RATION_S = 2 * 3600.0


class DownloadError(InputError):
    """The server refused, could not be reached, or sent something other than elements."""


def download_element_sets(url: str, place: str) -> ElementSets:
    """The sets at a web address, or else those last got from it, with an assumption that says so.

    Raises `DownloadError` at `place` if there are neither, and `InputError` if it is no web address.
    """
    if not url.lower().startswith(("http://", "https://")):
        raise InputError("only http:// and https:// addresses can be fetched.", place)
    if _RATIONED_HOSTS.match(url):
        why = "This server allows one download in two hours."
        if sets := _kept_sets(url, place, why, oldest_s=RATION_S):
            return sets
    try:
        content = _fetch(url, place)
        sets = _parsed(content, place)
    except InputError as error:
        if sets := _kept_sets(url, place, str(error)):
            return sets
        raise DownloadError(error.cause, error.place) from None
    with suppress(OSError, InputError):  # A full disk costs only the copy.
        write_file(_copy_path(url), content, private=True)
    return sets


def _parsed(content: bytes, place: str) -> ElementSets:
    return parse_elements(decode_text(content, place), place)


def _copy_path(url: str) -> Path:
    """The copy is the server's answer as it came. Its name hides the address, which may hold a key."""
    return cache_folder() / f"elements-{hashlib.sha256(url.encode(errors='replace')).hexdigest()[:32]}"


def _kept_sets(url: str, place: str, why: str, oldest_s: float = float("inf")) -> ElementSets | None:
    with suppress(OSError, InputError):
        path = _copy_path(url)
        if abs(time.time() - (saved_s := path.stat().st_mtime)) < oldest_s:
            sets = _parsed(path.read_bytes(), place)
            sets.assumptions = (f"The elements downloaded at {format_utc(saved_s)} are used again. {why}",)
            return sets
    return None


def _server_words(body: bytes, url: str) -> str:
    """A refusal's text on one line, with no markup, and with no key that it repeats from the address."""
    text = re.sub(r"(?is)<(head|script|style)\b.*?(</\1>|$)|<[^<>]*>", " ", body.decode(errors="replace"))
    text = html.unescape(text)
    for name, value in parse_qsl(urlsplit(url).query):
        if re.search("key|token|pass|secret|auth", name, re.IGNORECASE):
            text = text.replace(value, "…")
    words = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    return words[:_MOST_REFUSAL_CHARACTERS]


def _fetch(url: str, place: str) -> bytes:
    from http.client import HTTPException
    from urllib import request
    from urllib.error import HTTPError

    # Built by hand, so that no redirection can lead to a local file or to FTP.
    opener = request.OpenerDirector()
    opener.addheaders = [("User-Agent", "Flinders")]
    transports = request.ProxyHandler(), request.HTTPHandler(), request.HTTPSHandler(), request.UnknownHandler()
    answers = request.HTTPRedirectHandler(), request.HTTPDefaultErrorHandler(), request.HTTPErrorProcessor()
    for handler in (*transports, *answers):
        opener.add_handler(handler)
    content, deadline = bytearray(), time.monotonic() + _LONGEST_FETCH_S
    try:
        with opener.open(url, timeout=_SILENCE_S) as response:
            while piece := response.read1(1 << 20):
                content += piece
                if len(content) + (response.length or 0) > MAX_ELEMENTS_BYTES:
                    raise InputError(f"the answer is larger than the limit of {MAX_ELEMENTS_BYTES / 1e6:g} MB.", place)
                if time.monotonic() > deadline:
                    raise InputError(f"the answer took longer than {_LONGEST_FETCH_S:g} s.", place)
            if response.length:
                raise InputError("the answer was cut short. Try again.", place)
    except HTTPError as error:
        words = ""
        with error, suppress(OSError, HTTPException):
            words = _server_words(error.read1(_MOST_REFUSAL_BYTES), url)
        said = f' It said: "{words}"' if words else ""
        raise InputError(f"the server answered {error.code} {error.reason[:60]}.{said}", place) from None
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"could not be fetched: {getattr(error, 'reason', error)}.", place) from None
    return bytes(content)
