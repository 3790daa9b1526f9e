"""Protocols, dictionaries, physics and analyses. No Qt, socket, port or database.

Follow a frame: `protocol/` finds it, `dictionary/` decodes it, `mission/` gives it times and roles, and `telemetry/`
holds it. The loose files are what every folder uses, such as `errors.py` and `kernels.py`.
"""
