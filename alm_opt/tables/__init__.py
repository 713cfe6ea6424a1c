"""Tables from text files, workbooks and DataFrames, through one reader.

`sources` turns a file into a `Grid` of text cells, `body` cuts the `Table` out of it, and each
`read_*` function asks that table for its columns. Bad input raises `InputError`.
"""

from alm_opt.tables.amounts import AmountTable, read_amounts
from alm_opt.tables.assumptions import Assumptions, read_assumptions
from alm_opt.tables.correlation import CorrelationTable, read_correlation
from alm_opt.tables.history import History, read_history
from alm_opt.tables.mortality import LifeTable, read_mortality
from alm_opt.tables.policies import PolicyRows, read_policies
from alm_opt.tables.reference import Loaded
from alm_opt.tables.text import read_text

__all__ = [
    "AmountTable",
    "Assumptions",
    "CorrelationTable",
    "History",
    "LifeTable",
    "Loaded",
    "PolicyRows",
    "read_amounts",
    "read_assumptions",
    "read_correlation",
    "read_history",
    "read_mortality",
    "read_policies",
    "read_text",
]
