"""Commands from the operator's request to their outcome. Start with `desk.py`.

A command waits in `queue.py`, leaves through `gate.py`, and is judged by `verification.py`. `signing.py`
authenticates it.
"""
