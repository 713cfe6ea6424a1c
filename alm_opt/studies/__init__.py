"""Studies: many problems solved as one job, with a row for each.

A new worker imports this package before it can shield itself from Ctrl-C, so it holds nothing.
"""
