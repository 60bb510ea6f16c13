from lifebound_jobs.kinds.kind import Example

# Device-A: Hooper and Amster (1990), as tabled by Meeker and Escobar (1998). The test ended at 5,000 hours.
_FAILURES = {
    40: (1298, 1390, 3187, 3241, 3261, 3313, 4501, 4568, 4841, 4982),
    60: (581, 925, 1432, 1586, 2452, 2734, 2772, 4106, 4674),
    80: (283, 361, 515, 638, 854, 1024, 1030, 1045, 1767, 1777, 1856, 1951, 1964, 2884),
}
_SURVIVORS = {10: 30, 40: 90, 60: 11, 80: 1}
DEVICE_A = [
    *(
        {"time": time, "status": "failure", "count": 1, "celsius": at}
        for at, times in _FAILURES.items()
        for time in times
    ),
    *({"time": 5000, "status": "suspension", "count": count, "celsius": at} for at, count in _SURVIVORS.items()),
]

EXAMPLES = (
    Example(
        "Device-A: life at 10 °C from a test at up to 80 °C",
        {
            "kind": "regression",
            "data": {"rows": DEVICE_A},
            "unit": "hours",
            "distribution": "lognormal",
            "terms": [{"column": "celsius", "transform": "arrhenius"}],
            "at": [{"celsius": 10}],
            "times": [30000],
            "seed": 1,
        },
    ),
)
