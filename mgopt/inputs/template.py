"""The released name of `write_workbook`. New programs should call `mgopt.save`."""

from mgopt.inputs.workbook.template import write_workbook

__all__ = ["write_workbook"]
