"""Framing: bytes in, frames out, and back."""
