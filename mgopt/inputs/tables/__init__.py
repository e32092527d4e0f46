"""Raw tables as they were typed: their cell values, their names, and the overrides and variants that change them."""
