"""From a file as someone saved it to typed rows and a list of problems.

`inbox` finds the files and `staging` reads one. On the way, `formats` opens it into sheets, `columns` finds
each sheet's columns, `rows` sets aside the rows that are not data, and `parsing` types the cells.
"""
