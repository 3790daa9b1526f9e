"""What the bits of packets and commands mean."""
