"""The assets and groups that limits, shocks and mixes refer to by name."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from alm_opt.base.errors import InputError, Mistakes, fold, suggestion
from alm_opt.maths import Floats


class Universe:
    """Finds assets and groups by name, whatever their case or stray spaces."""

    def __init__(self, assets: Sequence[str], groups: Mapping[str, Iterable[str]] = {}) -> None:
        self.assets = tuple(assets)
        self._places = {fold(asset): place for place, asset in enumerate(assets)}
        self.groups = {
            name: tuple(self.assets[self._places[fold(member)]] for member in members)
            for name, members in groups.items()
        }
        self._members = {
            fold(name): sorted({self._places[fold(member)] for member in members})
            for name, members in self.groups.items()
        } | {name: [place] for name, place in self._places.items()}

    def place(self, name: str) -> int:
        """Return the position of an asset."""
        if fold(name) not in self._places:
            raise InputError(f'there is no asset "{name}". {suggestion(name, self.assets)}')
        return self._places[fold(name)]

    def members(self, name: str) -> list[int]:
        """Return the positions of an asset, or of the assets in a group."""
        if fold(name) not in self._members:
            known = [*self.assets, *self.groups]
            raise InputError(f'there is no asset or group "{name}". {suggestion(name, known)}')
        return self._members[fold(name)]

    def spread(self, values: Mapping[str, float], combine: np.ufunc = np.add) -> Floats:
        """Return one number for each asset, combining those given for it and for its groups."""
        vector, mistakes = np.full(len(self.assets), float(combine.identity)), Mistakes()
        for name, value in values.items():
            with mistakes.caught():
                combine.at(vector, self.members(name), value)
        mistakes.refuse()
        return vector

    def covered_twice(self, names: Iterable[str]) -> list[str]:
        """Return the assets that more than one of some assets and groups cover."""
        counts = self.spread(dict.fromkeys(names, 1.0))
        return [asset for asset, count in zip(self.assets, counts, strict=True) if count > 1]

    def vector(self, values: Mapping[str, float], missing: float) -> Floats:
        """Return one number for each asset from a table by asset."""
        vector, mistakes, seen = np.full(len(self.assets), missing), Mistakes(), set()
        for name, value in values.items():
            with mistakes.caught():
                vector[self.place(name)] = value
            if fold(name) in seen:
                mistakes.add(f'"{name}" is given twice.')
            seen.add(fold(name))
        mistakes.refuse()
        return vector


def flattened(
    groups: Mapping[str, Sequence[str]], assets: Sequence[str], mistakes: Mistakes
) -> dict[str, tuple[str, ...]]:
    """Return the assets of each group, with those of the groups that it contains."""
    known, spelling = set(map(fold, assets)), {fold(name): name for name in groups}
    done: dict[str, tuple[str, ...]] = {}

    def assets_of(name: str, outer: tuple[str, ...]) -> tuple[str, ...]:
        if name in outer:
            circle = " contains ".join(f'"{each}"' for each in (*outer[outer.index(name) :], name))
            mistakes.add(
                f"groups.{name}: {circle}. A group cannot contain itself; break the circle."
            )
            return ()
        if name not in done:
            found: list[str] = []
            for member in groups[name]:
                if fold(member) in known:
                    found.append(member)
                elif fold(member) in spelling:
                    found += assets_of(spelling[fold(member)], (*outer, name))
                else:
                    hint = suggestion(member, [*dict.fromkeys(assets), *groups])
                    mistakes.add(f'groups.{name}: there is no asset or group "{member}". {hint}')
            done[name] = tuple(dict.fromkeys(found))
        return done[name]

    return {name: assets_of(name, ()) for name in groups}
