"""Checks across the cells of a site. Each subject has a module, and `site.py` runs them all."""
