"""Readers for each form of dictionary file."""
