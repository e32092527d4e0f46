"""Reading a workbook into raw tables, and writing one."""
