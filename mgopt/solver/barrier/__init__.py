"""The fast path: an interior-point method that uses the shape of a year finds the optimum, and HiGHS proves it.

A year is a long chain of steps, tied together by a few sizes and a few yearly limits. Simplex and general
interior-point codes are slowed by those few dense columns and rows. Set apart as a border, they leave a narrow band
that is factorised in about a millisecond. Nothing here knows a technology: the shape is read from the matrix.
"""
