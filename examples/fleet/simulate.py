"""Write the simulated fleet beside this file: python examples/fleet/simulate.py"""

import csv
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

FIRST_INSTALLED, OBSERVED_UNTIL = datetime(2020, 1, 1), datetime(2026, 1, 1)
PUMPS = {"Axial": 16, "Radial": 20}

LAWS = {
    ("Axial", "seal"): (3.0, 9_000),
    ("Axial", "bearing"): (2.0, 30_000),
    ("Axial", "controller"): (1.0, 90_000),
    ("Radial", "seal"): (2.5, 26_000),
    ("Radial", "bearing"): (1.0, 45_000),
    ("Radial", "controller"): (1.0, 90_000),
}
"""The true Weibull shape and scale, in hours."""
MISALIGNED = "R-07", "bearing"
"""Its lives are an eighth of the others'."""
PLANNED_SHARE = 0.1
"""Of the seals that are replaced in some overhaul, if they have not failed by then."""


def part_events(
    random_: random.Random, pump: str, model: str, part: str, moment: datetime
) -> Iterator[tuple[datetime, str]]:
    shape, scale = LAWS[model, part]
    while True:
        life = random_.weibullvariate(scale / 8 if (pump, part) == MISALIGNED else scale, shape)
        overhaul = random_.uniform(0, 2 * scale) if part == "seal" and random_.random() < PLANNED_SHARE else life
        moment += timedelta(hours=max(1, round(min(life, overhaul))))
        if moment >= OBSERVED_UNTIL:
            return
        yield moment, "replaced" if overhaul < life else "failure"


def write(folder: Path, seed: int = 3) -> None:
    random_ = random.Random(seed)
    register, log = [], []
    for model, size in PUMPS.items():
        for number in range(1, size + 1):
            pump, installed = f"{model[0]}-{number:02}", FIRST_INSTALLED + timedelta(days=random_.randrange(730))
            register.append((pump, model, installed.date()))
            for part in ("seal", "bearing", "controller"):
                log += [(when, pump, part, event) for when, event in part_events(random_, pump, model, part, installed)]
    tables = {
        "pumps.csv": [("asset", "model", "installed"), *register],
        "history.csv": [("date", "asset", "part", "event"), *sorted(log)],
    }
    for name, rows in tables.items():
        with (folder / name).open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    write(Path(__file__).parent)
