from lifebound_jobs.kinds.kind import Example

# Made up: five compressors, with their running hours at each failure and at the end of the record.
_COMPRESSORS = {
    "K-1": ([5200, 9100, 11800, 14600, 16100, 18300, 19400], 20000),
    "K-2": ([6900, 10400, 14200, 15900, 18800], 19500),
    "K-3": ([3800, 9700, 12300, 15500, 16700], 17000),
    "K-4": ([7400, 11100, 13600], 15200),
    "K-5": ([6100], 9000),
}
_COMPRESSOR_ROWS = [
    {"asset": asset, "meter": hours, "event": event}
    for asset, (failures, end) in _COMPRESSORS.items()
    for hours, event in [(0, "installed"), *((hours, "failure") for hours in failures), (end, "reading")]
]

# Ahn, Chae and Clark (1998): the days on which one car failed.
_CAR = (202, 265, 363, 508, 571, 755, 770, 818, 868, 999, 1054, 1068, 1108, 1230, 1268, 1330, 1376, 1447)
_CAR_ROWS = [{"asset": "car", "meter": day, "event": "failure" if day else "installed"} for day in (0, *_CAR)]

EXAMPLES = (
    Example(
        "Five compressors: how many failures by 15,000 hours?",
        {"kind": "recurrent", "unit": "hours", "data": {"rows": _COMPRESSOR_ROWS}, "times": [10000, 15000]},
    ),
    Example(
        "One car: how much does a repair restore?",
        {"kind": "recurrent", "unit": "days", "data": {"rows": _CAR_ROWS}, "model": "kijima2", "seed": 1},
    ),
)
