"""Framing: bytes in, frames out, and back, with no I/O. Start with `framing.py`, which has the two tables.

A stream (`stream.py`) cuts a link's bytes into `Frames`; layers (`layer.py`) are the headers around each packet.
`unpacking.py` gives the packets in a link's frames, where those share a frame or span several.
"""
