"""Tables from text files, workbooks and DataFrames, through one reader.

It has three steps, and each imports only those before it: `grids` turns a file into text cells,
`layouts` cuts the table out of them, and `meanings` asks that table for its columns. The modules
beside this one serve all three. Bad input raises `InputError`.
"""

from alm_opt.tables.grids.text import read_text
from alm_opt.tables.meanings.amounts import AmountTable, read_amounts
from alm_opt.tables.meanings.assumptions import Assumptions, read_assumptions
from alm_opt.tables.meanings.correlation import CorrelationTable, read_correlation
from alm_opt.tables.meanings.curves import CurveTable, read_curve
from alm_opt.tables.meanings.history import History, read_history
from alm_opt.tables.meanings.mortality import LifeTable, read_mortality
from alm_opt.tables.meanings.policies import PolicyRows, read_policies
from alm_opt.tables.reference import Loaded

__all__ = [
    "AmountTable",
    "Assumptions",
    "CorrelationTable",
    "CurveTable",
    "History",
    "LifeTable",
    "Loaded",
    "PolicyRows",
    "read_amounts",
    "read_assumptions",
    "read_correlation",
    "read_curve",
    "read_history",
    "read_mortality",
    "read_policies",
    "read_text",
]
