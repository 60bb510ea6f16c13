"""The units of a log. A unit is an asset, or the place of one part in it, through all its renewals."""

from dataclasses import dataclass

import numpy as np

from lifebound.histories.events import NONE, Event, Flags, Integers, absent, distinct


@dataclass(frozen=True)
class Units:
    """Sorted by asset and part. ``part`` is -1 where none is named."""

    asset: Integers
    part: Integers
    assumed: Flags
    """No event names this part on this asset."""


def _names_unit(part: Integers, event: Integers) -> Flags:
    return np.where(part == NONE, event <= Event.REPLACED, event <= Event.INSTALLED)


def find_units(assets: int, asset: Integers, part: Integers, event: Integers, *, every_part: bool) -> Units:
    """With ``every_part``, an asset whose parts are not installed one by one has every part that the log names.

    A part that never failed is in no log, and leaving out such survivors would make lives look short.
    """
    stride = int(part.max(initial=NONE)) + 2
    own = _names_unit(part, event)
    logged = distinct(asset[own] * stride + part[own] + 1)
    parts = distinct(part[own & (part != NONE)])
    if not len(parts):
        keys = np.arange(assets) * stride
    elif every_part:
        unlisted = absent(assets, asset[own & (event == Event.INSTALLED)])
        keys = distinct(np.append(logged, unlisted[:, None] * stride + parts + 1))
    else:
        keys = logged
    return Units(keys // stride, keys % stride - 1, ~np.isin(keys, logged, assume_unique=True) & (len(parts) > 0))


def assign(units: Units, asset: Integers, part: Integers, event: Integers) -> tuple[Integers, Integers]:
    """(event, unit) pairs. An installation or a retirement that names no part concerns all the asset's parts."""
    stride = int(part.max(initial=NONE)) + 2
    own = _names_unit(part, event)
    first = np.where(
        own,
        np.searchsorted(units.asset * stride + units.part + 1, asset * stride + part + 1),
        np.searchsorted(units.asset, asset),
    )
    copies = np.where(own, 1, np.searchsorted(units.asset, asset, side="right") - first)
    copies[event > Event.INSTALLED] = 0
    events = np.repeat(np.arange(len(asset)), copies)
    return events, first[events] + np.arange(len(events)) - (np.cumsum(copies) - copies)[events]
