from lifebound_jobs.kinds.kind import Example

# Made up for the example: twelve bearings from each supplier, on a rig for 3,000 hours.
_FAILURES = {
    "A": (520, 810, 960, 1180, 1330, 1490, 1720, 1950, 2260, 2710),
    "B": (1120, 1640, 2050, 2380, 2690, 2930),
}
BEARINGS = [
    *(
        {"time": time, "status": "failure", "count": 1, "supplier": name}
        for name in _FAILURES
        for time in _FAILURES[name]
    ),
    *(
        {"time": 3000, "status": "suspension", "count": 12 - len(_FAILURES[name]), "supplier": name}
        for name in _FAILURES
    ),
]

EXAMPLES = (
    Example(
        "Bearings from two suppliers: which last longer?",
        {"kind": "comparison", "data": {"rows": BEARINGS}, "unit": "hours", "by": "supplier", "seed": 1},
    ),
)
