"""What the bits of packets and commands mean. Start with `model.py`.

`inline/`, `xtce/` and `fprime/` build that model, and `decoding/` and `encoding/` follow it.
"""
