"""The command `alm-opt report`."""

from alm_opt.cli.common import Model


def report(model: Model) -> None:
    """Write a report for a committee."""
    raise NotImplementedError
