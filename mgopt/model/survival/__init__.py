"""Outage survival: what can serve the critical load without the grid, and the constraint that it must."""
