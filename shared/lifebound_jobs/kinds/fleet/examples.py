from datetime import date, timedelta

from lifebound_jobs.kinds.kind import Example

# Made up for the example: each pump's days from 1 January 2022 to its failures.
_FAILURE_DAYS = {
    ("P-101", "Axial"): (212, 455, 641, 903),
    ("P-102", "Axial"): (301, 488, 772, 1010),
    ("P-103", "Axial"): (164, 430, 752, 951),
    ("P-104", "Axial"): (259, 596, 818),
    ("P-201", "Radial"): (702,),
    ("P-202", "Radial"): (),
    ("P-203", "Radial"): (48, 131, 377, 402, 655, 840, 868, 1043),
    ("P-204", "Radial"): (955,),
    ("P-205", "Radial"): (),
    ("P-206", "Radial"): (523,),
}
_HISTORY = [
    {
        "asset": asset,
        "model": model,
        "date": str(date(2022, 1, 1) + timedelta(day)),
        "event": "failure" if day else "installed",
    }
    for (asset, model), days in _FAILURE_DAYS.items()
    for day in (0, *days)
]

EXAMPLES = (
    Example(
        "Two models of pump: verdicts, failures to come and when to replace",
        {
            "kind": "fleet",
            "data": {"rows": _HISTORY},
            "history": {"observed_until": "2025-01-01"},
            "group_by": ["model"],
            "life": {"seed": 1},
            "qualification": {
                "plan": {
                    "type": "exact",
                    "target_mtbf": 6000,
                    "discrimination_ratio": 2,
                    "producer_risk": 0.1,
                    "consumer_risk": 0.1,
                }
            },
            "horizon": 1440,
            "costs": {"preventive": 1, "failure": 6},
        },
    ),
)
