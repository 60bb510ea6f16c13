"""Processor time and peak memory to turn a history into lives, at two sizes.

Run with ``python -m tests.benchmarks.reading``. Each figure comes from a process of its own.
"""

import base64
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

LARGE, SMALL = 1_000_000, 100_000
STYLES = {"ISO dates, UTF-8": "plain", "French, cp1252, daylight saving, an order number a row": "french"}


def write_history(path, rows, style):
    """Unsorted, with 20 events an asset, 4 parts, and nearly every timestamp different."""
    rng = np.random.default_rng(1)
    assets = rows // 20
    asset = np.concatenate([np.arange(assets), rng.integers(assets, size=rows - assets)])
    seconds = np.concatenate([rng.integers(3e7, size=assets), rng.integers(3e7, 3e8, size=rows - assets)])
    event = np.concatenate([np.zeros(assets, dtype=int), rng.choice([1, 1, 1, 2], rows - assets)])
    part = np.where(event > 0, rng.integers(1, 5, rows), 0)
    dates = np.datetime_as_string(np.datetime64("2015-01-01T00:00:00") + seconds)
    parts = ("", "seal", "bearing", "impeller", "motor")
    with path.open("w", encoding="utf-8" if style == "plain" else "cp1252") as file:
        if style == "plain":
            file.write("asset,model,date,event,part\n")
        else:
            file.write("Équipement;Modèle;Date;Type;Organe;Avis\n")
        for row in rng.permutation(rows):
            number, date = asset[row], dates[row]
            if style == "plain":
                word = ("installed", "failure", "replaced")[event[row]]
                file.write(f"{number:07},M{number % 2500},{date},{word},{parts[part[row]]}\n")
            else:
                word = ("Mise en service", "Panne", "Préventif")[event[row]]
                date = f"{date[8:10]}/{date[5:7]}/{date[:4]} {date[11:]}"
                file.write(f"{number:07};M{number % 2500};{date};{word};{parts[part[row]]};{10**7 + row}\n")


def measure(path, style):
    from lifebound_jobs.contract.environment import Environment
    from lifebound_jobs.tables.layouts.lives import lives_of
    from lifebound_jobs.tables.loading import load
    from lifebound_jobs.tables.spec import DataSpec

    spec = DataSpec(
        content=base64.b64encode(Path(path).read_bytes()).decode(),
        timezone="Europe/Paris" if style == "french" else None,
    )
    started = time.process_time()
    lives = lives_of(load(spec, Environment()), Environment())
    lives.groups(["model", "part"])
    read = time.process_time()
    lives.files()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps([read - started, time.process_time() - read, megabytes]))


def in_a_process(*arguments):
    return subprocess.check_output([sys.executable, "-m", "tests.benchmarks.reading", *map(str, arguments)])


def main():
    print("| History | Figure | Measured | Target |\n| --- | --- | --- | --- |")
    for title, style in STYLES.items():
        figures = {}
        with tempfile.TemporaryDirectory() as folder:
            for rows in (SMALL, LARGE):
                path = Path(folder, "history.csv")
                in_a_process("write", path, rows, style)
                figures[rows] = json.loads(in_a_process("measure", path, style))
        seconds, downloads, megabytes = figures[LARGE]
        print(f"| {title} | {LARGE:,} rows to lives in groups | {seconds:.1f} s | 15 s |")
        print(f"| | Writing both downloads | {downloads:.1f} s | |")
        print(f"| | Peak memory | {megabytes:,.0f} MB | 1,024 MB |")
        print(f"| | Time for ten times the rows | {seconds / figures[SMALL][0]:.1f} times | about 10 |")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path, rows, style]:
            write_history(Path(path), int(rows), style)
        case ["measure", path, style]:
            measure(path, style)
        case _:
            main()
