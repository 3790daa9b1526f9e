"""Serial, TCP and UDP links."""
