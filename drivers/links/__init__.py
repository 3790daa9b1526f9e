"""Serial, TCP, UDP and ZMQ links. Start with `link.py`, their interface; `opening.py` makes one from a URL."""
