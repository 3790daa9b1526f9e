"""Commands from the operator's request to their verification."""
