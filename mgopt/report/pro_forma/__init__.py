"""The pro forma of results.xlsx: the owner's statement by year, in formulas that a spreadsheet recalculates."""
