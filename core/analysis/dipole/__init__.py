"""Finding, cancelling and verifying a stray magnetic dipole."""
