"""Calibrated bounds for any model: its profile likelihood, inverted at critical values simulated from the fit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lifebound.compiled.lanes import Floats
from lifebound.compiled.streams import Stream
from lifebound.confidence import Tails
from lifebound.inference.critical import SPARSE_SHARE, critical_roots, inverted, sparse_share, tallied
from lifebound.inference.derivatives import POINT
from lifebound.inference.model import Quantity, Samples, plain
from lifebound.inference.newton import START, room_for
from lifebound.inference.profile import Profile
from lifebound.inference.roots import Targets, signed_roots
from lifebound.results import Estimate

Part = Mapping[str, NDArray[Any]]
"""What a range of replicates gave."""
Simulate = Callable[[Stream, int, int], Samples]
"""Replicates ``start`` to ``stop`` from the fit. Each draws from ``branch(key, replicate)`` alone."""

CELLS_AT_A_TIME = 2**18


class Calibration:
    """In stages, so that the replicates can be shared out: ``run`` any ranges of them, then take the ``bounds``.

    ``tail`` is the probability outside each bound. ``stand_in(index, bound)`` names the quantity whose root is
    simulated for one likelihood-ratio bound of ``quantities[index]``, if not that quantity: see ``claimed_point``. It
    must rise with it. A sample with fewer than ``fewest`` failures counts as sparse. ``rows`` is the usual size of a
    sample's table, if that is not the size of the data's.
    """

    def __init__(
        self,
        profile: Profile,
        simulate: Simulate,
        quantities: Sequence[Quantity],
        *,
        tail: float,
        key: Stream,
        stand_in: Callable[[int, float], Quantity] | None = None,
        fewest: int = 2,
        rows: int | None = None,
    ) -> None:
        self.profile, self.quantities, self.key = profile, list(quantities), key
        self._simulate, self._tail, self._fewest = simulate, tail, fewest
        self._rows = rows or len(profile.model.sample.table)
        asked = self._doubled = [quantity for quantity in quantities for _ in range(2)]
        if stand_in:
            bounds = profile.limits(asked, np.tile([1.0, -1.0], len(quantities)) * ndtri(tail))
            asked = [stand_in(index // 2, bound) for index, bound in enumerate(bounds.tolist())]
        self.targets = list(dict.fromkeys(asked))
        """The distinct quantities whose roots are simulated."""
        self._target_of = [self.targets.index(each) for each in asked]

    @property
    def seconds(self) -> float:
        """Roughly what a replicate costs. It is a formula, not a timing, so that a job is always cut up alike."""
        model = self.profile.model
        row = (20e-9 + 0.3e-9 * model.size**2) * (1 if model.problem.derivatives else 1 + model.size**2)
        return 3 * (len(self.targets) + 1) * (self._rows + 10) * row

    def roots(self, start: int, stop: int) -> tuple[Floats, NDArray[np.int64]]:
        """A row for each of the ``targets`` and a column for each replicate; and each replicate's failures.

        A model with a faster way to these overrides this method.
        """
        model, targets = self.profile.model, self._compiled_targets()
        room = room_for(model.size)
        room[START, POINT] = self.profile.peak.point
        batch = max(1, CELLS_AT_A_TIME // (self._rows * model.sample.table.shape[1]))
        roots, failures = [], []
        for first in range(start, stop, batch):
            samples = self._simulate(self.key, first, min(first + batch, stop))
            stacked, ends = model.sample._replace(table=plain(samples.table)), np.array(samples.ends, dtype=np.int64)
            roots.append(np.empty((len(self.targets), len(ends))))
            signed_roots(model.problem, stacked, ends, targets, room, roots[-1])
            failures.append(samples.failures)
        return np.hstack(roots), np.concatenate(failures)

    def run(self, start: int, stop: int) -> Part:
        return {"roots": tallied(*self.roots(start, stop))}

    def sparse_share(self, parts: Iterable[Part]) -> float:
        return sparse_share([part["roots"] for part in parts], len(self.targets), self._fewest)

    def critical_values(self, parts: Iterable[Part]) -> Floats:
        """A row for each quantity: the roots at its bounds, as ``Profile.limits`` takes them, then their errors."""
        parts = list(parts)
        tallies, sparse = [part["roots"] for part in parts], self.sparse_share(parts) > SPARSE_SHARE
        tails = Tails(self._tail, self._tail)
        found = np.array([critical_roots(tallies, row, tails, sparse) for row in range(len(self.targets))], dtype=float)
        lower, upper = found[self._target_of[::2]], found[self._target_of[1::2]]
        return np.column_stack([-lower[:, 0], -upper[:, 1], lower[:, 2], upper[:, 3]])

    def bounds(self, parts: Iterable[Part]) -> list[Estimate]:
        """On each quantity's own scale. They may be infinite, and their errors NaN."""
        return self.bounds_at(self.critical_values(parts))

    def bounds_at(self, critical: Floats) -> list[Estimate]:
        """From critical values in the form that ``critical_values`` gives."""
        found = inverted(lambda roots: self.profile.limits(self._doubled, roots), critical)
        pairs = zip(self.quantities, found, strict=True)
        return [replace(bounds, estimate=self.profile.estimate(quantity)) for quantity, bounds in pairs]

    def _compiled_targets(self) -> Targets:
        held = [each.held_at(self.profile.estimate(each)) for each in self.targets]
        lengths = np.array([len(each.arguments) for each in held], dtype=np.int64)
        arguments = np.zeros((len(held), lengths.max(initial=1)))
        for row, each in zip(arguments, held, strict=True):
            row[: len(each.arguments)] = each.arguments
        return Targets(
            np.array([each.function for each in held], dtype=np.int64),
            arguments,
            lengths,
            np.array([each.flat for each in held], dtype=bool),
            np.array([each.value for each in held], dtype=float),
        )
