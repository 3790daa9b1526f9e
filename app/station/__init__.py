"""All that runs live with no window. Start with `station.py`, which joins links, archive and decoder.

`operations.py` runs commanding and alarms beside it, and `tracking/` the antenna. `relay.py` forwards frames,
`replay.py` plays a recording, and `watch.py` follows an archive that another program writes.
`importing.py` and `pass_report.py` serve the history.
"""
