"""The command `alm-opt study`."""

from alm_opt.cli.common import Model


def study(model: Model) -> None:
    """Solve every scenario and sweep point of a model."""
    raise NotImplementedError
