"""From packets to columns of values. Start with `decoder.py`; `block.py` is its fast path."""
