from lifebound_jobs.kinds.kind import Example

# Gaver and O'Muircheartaigh (1987), Technometrics 29: failures of ten pumps, and thousands of hours.
_PUMPS = (
    (5, 94.32), (1, 15.72), (5, 62.88), (14, 125.76), (3, 5.24),
    (19, 31.44), (1, 1.048), (1, 1.048), (4, 2.096), (22, 10.48),
)  # fmt: skip

EXAMPLES = (
    Example(
        "Ten pumps: which are the bad actors?",
        {
            "kind": "failure_rate",
            "unit": "thousand hours",
            "data": {
                "rows": [
                    {"asset": f"Pump {number}", "failures": failures, "exposure": exposure}
                    for number, (failures, exposure) in enumerate(_PUMPS, 1)
                ]
            },
        },
    ),
    Example(
        "An MTBF of 10,000 hours whose rate varies by half",
        {"kind": "failure_rate", "unit": "hours", "prior": {"mean": 1e-4, "sd": 5e-5}, "times": [5000, 20000, 50000]},
    ),
    Example(
        "A controller of three kinds of component in series",
        {
            "kind": "failure_rate",
            "unit": "hours",
            "components": [
                {"name": "Power supply", "mean": 8e-6, "sd": 6e-6},
                {"name": "Processor board", "mean": 3e-6, "sd": 1e-6},
                {"name": "Relay", "mean": 1e-6, "sd": 8e-7, "count": 6},
            ],
            "times": [8760, 43800],
        },
    ),
)
