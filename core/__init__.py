"""Protocols, dictionaries, physics and analyses. No Qt, socket, port or database."""
