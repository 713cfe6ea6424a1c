"""What a solve is doing, for whoever is watching it from another thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Activity:
    """The present step in words, and Ipopt's iterations so far."""

    step: str = "reading the model"
    iterations: int = 0


_WATCHED: ContextVar[Activity | None] = ContextVar("activity", default=None)


@contextmanager
def watched() -> Iterator[Activity]:
    """Yield the record of what the block does."""
    token = _WATCHED.set(activity := Activity())
    try:
        yield activity
    finally:
        _WATCHED.reset(token)


def is_watched() -> bool:
    """Say whether progress is already being shown, or kept from being shown."""
    return _WATCHED.get() is not None


def doing(step: str) -> None:
    """Say what comes next."""
    if (activity := _WATCHED.get()) is not None:
        activity.step = step


def iterated(count: int = 1) -> None:
    """Count iterations of Ipopt."""
    if (activity := _WATCHED.get()) is not None:
        activity.iterations += count
