from lifebound_jobs.kinds.kind import Example

# Compère (1997), Revue de statistique appliquée 45(2), table 1.
_VALVE_FAILURES = (600, 710, 875, 950, 1075, 1155, 1214, 1390, 1639, 1800, 2142)
_VALVE_SUSPENSIONS = (500, 711, 1220, 1319, 2053)
_VALVES = [
    {"time": time, "status": "failure" if time in _VALVE_FAILURES else "suspension"}
    for time in sorted(_VALVE_FAILURES + _VALVE_SUSPENSIONS)
]

# Made up for the example.
_INSPECTIONS = [
    {"lower": 0, "upper": 500, "status": "failure", "count": 2},
    {"lower": 500, "upper": 1000, "status": "failure", "count": 7},
    {"lower": 1000, "upper": 1500, "status": "failure", "count": 13},
    {"lower": 1500, "upper": 2000, "status": "failure", "count": 14},
    {"time": 2000, "status": "suspension", "count": 44},
]

EXAMPLES = (
    Example(
        "Sixteen valves: B10 and reliability",
        {"kind": "life", "data": {"rows": _VALVES}, "unit": "seconds", "b_lives": [0.1], "times": [500], "seed": 1},
    ),
    Example(
        "The same valves: is there a failure-free period?",
        {
            "kind": "life",
            "data": {"rows": _VALVES},
            "unit": "seconds",
            "distribution": "weibull3",
            "fit": "rank_y_on_x",
            "bounds": "shortest",
            "seed": 1,
        },
    ),
    Example(
        "Cracks found at inspections: which law fits?",
        {
            "kind": "life",
            "data": {"rows": _INSPECTIONS},
            "unit": "hours",
            "bounds": "likelihood_ratio",
            "compare": ["weibull", "lognormal", "exponential"],
            "seed": 1,
        },
    ),
    Example(
        "A test with no failure, and a known shape",
        {
            "kind": "life",
            "data": {"rows": [{"time": 1500, "status": "suspension", "count": 10}]},
            "unit": "hours",
            "known_shape": 2,
            "sides": "lower",
            "times": [500],
        },
    ),
)
