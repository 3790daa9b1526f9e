"""Serial, TCP and UDP links. Start with `link.py`, their interface, and `opening.py`, which makes one from a URL."""
