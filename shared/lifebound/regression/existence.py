"""Whether the likelihood has a finite maximum, decided before any search for it.

It has none if some direction of (γ, τ), with τ not falling, leaves the z of every exact failure alone and makes no
censored life less likely (Silvapulle and Burridge 1986). Finding one is a linear programme.
"""

import numpy as np

from lifebound.errors import InputError
from lifebound.regression.design import Design, quoted_list
from lifebound.regression.rows import Flags, Integers, Rows
from lifebound.regression.terms import Floats

_TOLERANCE = 1e-7
_BATCH = 2000
_GLANCE = 200


def require_maximum(rows: Rows, design: Design, *, known_shape: bool) -> None:
    """``design`` has a row for each cell. The refusal names the terms that have no estimate."""
    matrix = design.matrix
    _require_failure(rows)
    if has_maximum(rows, matrix, known_shape=known_shape):
        return
    if (direction := endless_direction(rows, matrix, known_shape=True)) is None:
        raise _no_spread()
    _refuse_level(rows, matrix, design)
    plain = matrix @ np.linalg.inv(design.basis)
    moved = np.abs(design.basis @ direction) * np.ptp(plain, axis=0)
    columns = [each.term.column for each in design.codings if moved[each.places].max() > 1e-4 * moved.max()]
    columns = list(dict.fromkeys(columns)) or [design.codings[0].term.column]
    if (matrix @ direction).max() < _TOLERANCE * 100:
        cause = "no unit is known to have outlived any age at one end of the range"
    elif len(columns) == 1:
        cause = "the failures are at too few of its values, with only survivors beyond them"
    else:
        cause = "the failures are at too few of their combinations, with only survivors beyond them"
    raise InputError(
        "no_finite_estimate",
        f"The effect of {quoted_list(columns)} has no finite estimate: {cause}. Test until units fail under another "
        "condition, leave the term out, or compare the conditions as groups, which gives a one-sided answer.",
        field="terms",
        column=columns[0],
    )


def open_ends(rows: Rows) -> Integers:
    """For each cell: 1 if no unit failed, -1 if every unit had failed when it was first inspected, and else 0."""
    outlived = np.bincount(rows.cell, rows.lower > rows.entry) > 0
    return np.where(rows.failures() == 0, 1, np.where(outlived, 0, -1))


def require_common_shape(rows: Rows, *, known_shape: bool) -> None:
    """The cells are groups, each with a scale of its own. Those with an open end are left to one-sided bounds."""
    _require_failure(rows)
    if not (estimable := open_ends(rows) == 0).any():
        message = "No group has both a failure and a unit known to have outlived some age, so none has a finite life."
        raise InputError("no_finite_estimate", message, field="data")
    if not has_maximum(rows.of_cells(estimable), np.eye(int(estimable.sum())), known_shape=known_shape):
        raise _no_spread()


def _require_failure(rows: Rows) -> None:
    if not rows.failed.any():
        raise InputError("no_finite_estimate", "No unit has failed, so no life can be estimated.", field="data")


def _no_spread() -> InputError:
    return InputError(
        "no_finite_estimate",
        "The spread of life has no finite estimate: the model can pass through every failure, and no survivor "
        "contradicts it. It needs more failures, fewer terms or groups, or a known_shape (--known-shape).",
        field="data",
    )


def has_maximum(rows: Rows, matrix: Floats, *, known_shape: bool) -> bool:
    return endless_direction(rows, matrix, known_shape=known_shape) is None


def endless_direction(rows: Rows, matrix: Floats, *, known_shape: bool) -> Floats | None:
    """A direction of γ, and then of τ unless the shape is known, along which the likelihood never falls."""
    exact = rows.lower == rows.upper
    log_ages = np.log(rows.take(np.arange(0, len(exact), 1 + len(exact) // _GLANCE)).age)
    centre, scale = log_ages.mean(), log_ages.std() + 1e-3

    def change_of_z(chosen: Flags, times: Floats, most: int | None = None) -> Floats:
        index = np.flatnonzero(chosen)
        index = index[:: 1 + len(index) // most] if most else index
        change = -matrix[rows.cell[index]]
        return change if known_shape else np.column_stack([change, (np.log(times[index]) - centre) / scale])

    free = _null_space(change_of_z(exact, rows.lower, 4 * matrix.shape[1] + 100))
    if free.size:
        free = _null_space(change_of_z(exact, rows.lower))
    if not free.size:
        return None
    gains = [
        -change_of_z(~exact & (rows.lower > rows.entry), rows.lower) @ free,
        change_of_z(~exact & rows.failed, rows.upper) @ free,
        free[matrix.shape[1] :],
    ]
    found = _harmless_direction(np.vstack(gains))
    return None if found is None else free @ found


def _null_space(matrix: Floats) -> Floats:
    if not len(matrix):
        return np.eye(matrix.shape[1])
    _, values, vectors = np.linalg.svd(np.linalg.qr(matrix, mode="r"))
    return np.asarray(vectors[int((values > 1e-9 * values[0]).sum()) :].T)


def _harmless_direction(gains: Floats) -> Floats | None:
    """Some d other than zero with ``gains @ d`` nowhere negative. Rows join the programme as they are violated."""
    # scipy.optimize is slow to import, and most data are settled without it.
    from scipy.optimize import linprog

    if (flat := _null_space(gains)).size:
        return flat[:, 0]
    active, goal = gains[:: 1 + len(gains) // _BATCH], -gains.mean(axis=0)
    while True:
        direction = np.asarray(linprog(goal, A_ub=-active, b_ub=np.zeros(len(active)), bounds=(-1, 1)).x, dtype=float)
        gain = gains @ direction
        violated = np.flatnonzero(gain < -10 * _TOLERANCE)
        if not len(violated):
            return direction if gain.max() > 100 * _TOLERANCE else None
        active = np.vstack([active, gains[violated[np.argsort(gain[violated])[:_BATCH]]]])


def _refuse_level(rows: Rows, matrix: Floats, design: Design) -> None:
    plain, failures = matrix @ np.linalg.inv(design.basis), rows.failures(len(matrix))
    for coding in design.codings:
        if coding.levels:
            level = np.rint(plain[:, coding.places] @ np.arange(1, len(coding.levels))).astype(np.int64)
            empty = np.flatnonzero(np.bincount(level, failures, len(coding.levels)) == 0)
            if len(empty):
                raise InputError(
                    "no_finite_estimate",
                    f'No unit has failed where "{coding.term.column}" is '
                    f"{quoted_list([coding.levels[each] for each in empty])}, so the life there has no finite "
                    "estimate. Merge or leave out such levels, or compare them as groups, which gives a one-sided "
                    "answer.",
                    field="terms",
                    column=coding.term.column,
                )
