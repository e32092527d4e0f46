"""Explains an answer: shadow prices, what-ifs, break-even prices, and why a case has no solution."""
