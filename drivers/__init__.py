"""All that touches the world: ports, sockets, files, the archive and other processes."""
