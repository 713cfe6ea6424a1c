"""Studies: many problems solved as one job, with a row for each.

`study` is imported when it is first used: a new worker process imports this package before it
can shield itself from Ctrl-C, so that import must be quick.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from alm_opt.studies.run import study

__all__ = ["study"]


def __getattr__(name: str) -> object:
    if name == "study":
        from alm_opt.studies.run import study

        return study
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
