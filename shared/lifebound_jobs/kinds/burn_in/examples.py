from lifebound_jobs.kinds.kind import Example

# David (1984), Revue de statistique appliquée 32(4), section III.
_POINTS = ((25, 0.0053), (50, 0.0156), (100, 0.03))

# Meeker (1987), Technometrics 29: 4,156 integrated circuits tested for 1,370 hours.
_CIRCUIT_FAILURES = (
    0.1, 0.1, 0.15, 0.6, 0.8, 0.8, 1.2, 2.5, 3, 4, 4, 6, 10, 10, 12.5, 20, 20, 43, 43, 48, 48, 54, 74, 84, 94, 168,
    263, 593,
)  # fmt: skip
_CIRCUITS = [
    *({"time": time, "status": "failure", "count": 1} for time in _CIRCUIT_FAILURES),
    {"time": 1370, "status": "suspension", "count": 4128},
]

EXAMPLES = (
    Example(
        "Three points of a curved plot: what did burn-in remove?",
        {"kind": "burn_in", "points": [{"time": time, "fraction_failed": share} for time, share in _POINTS]},
    ),
    Example(
        "Integrated circuits: how long to burn in for 99.9% over 1,000 hours?",
        {
            "kind": "burn_in",
            "unit": "hours",
            "data": {"rows": _CIRCUITS},
            "mission": {"time": 1000, "reliability": 0.999},
            "seed": 1,
        },
    ),
)
