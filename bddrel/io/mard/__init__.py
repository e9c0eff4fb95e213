"""SAPHIRE's MAR-D export: a .MARD file that lists a text file for each kind of record."""
