"""Meter and price series: time stamps, clocks, gaps and units."""
