"""The wiring of the other layers.

`station/` runs live with no window, and `offline/` works on files and simulations. `window/` is the shell, with
`workspaces/` in it. `cli/`, `api.py` and `analysis.py` are the public ways in. Start with `cli/main.py`.
"""
