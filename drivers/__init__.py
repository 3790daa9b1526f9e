"""All that touches the world: ports, sockets, files, the archive and other processes.

Start with `links/` for live data, or `recordings/` for stored data. The loose files are the command store, keys,
the failure log and the runner of jobs in other processes.
"""
