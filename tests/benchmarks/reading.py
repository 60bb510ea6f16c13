"""Processor time and peak memory to turn a million rows into lives, beside another checkout of Lifebound.

Run with ``python -m tests.benchmarks.reading CHECKOUT``, where the checkout is of the first release. Each figure is the
least of three runs, each in a process of its own. The run fails if reading takes more than 1.25 times the peer's time.
"""

import base64
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS, RUNS, MOST = 1_000_000, 3, 1.25
STYLES = {
    "History: ISO dates, UTF-8": "plain",
    "History: French, cp1252, daylight saving, an order number a row": "french",
    "Life table: a serial number a row": "lives",
}


def write_lives(path, rows):
    rng = np.random.default_rng(1)
    times, failed = np.round(9000 * rng.weibull(2, rows) + 1, 2).tolist(), (rng.random(rows) < 0.3).tolist()
    with path.open("w") as file:
        file.write("serial,model,part,hours,status\n")
        for row in range(rows):
            file.write(f"S{row:07},M{row % 2500},P{row % 4},{times[row]},{'failed' if failed[row] else 'running'}\n")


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
    try:
        from lifebound_jobs.contract.environment import Environment
        from lifebound_jobs.tables.layouts.lives import lives_of
    except ImportError:  # where the first release has them
        from lifebound_jobs.environment import Environment
        from lifebound_jobs.tables.lives import lives_of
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


def measured(checkout, path, style):
    environment = os.environ | {"PYTHONPATH": str(Path(checkout, "shared"))}
    command = [sys.executable, "-P", __file__, "measure", str(path), style]
    return json.loads(subprocess.check_output(command, env=environment))


def main(peer):
    print("| Table | To lives in groups | Peer | Ratio | Both downloads | Peak memory |\n" + "| --- " * 6 + "|")
    ratios = []
    for title, style in STYLES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            subprocess.check_call([sys.executable, "-P", __file__, "write", str(path), style])
            checkouts = (Path(__file__).parents[2], peer)
            runs = [[measured(checkout, path, style) for checkout in checkouts] for _ in range(RUNS)]
        (seconds, downloads, megabytes), (theirs, _, _) = np.min(runs, axis=0)
        ratios.append(seconds / theirs)
        times = f"{seconds:.1f} s | {theirs:.1f} s | {ratios[-1]:.2f} | {downloads:.1f} s"
        print(f"| {title} | {times} | {megabytes:,.0f} MB |")
    return bool(max(ratios) > MOST)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path, "lives"]:
            write_lives(Path(path), ROWS)
        case ["write", path, style]:
            write_history(Path(path), ROWS, style)
        case ["measure", path, style]:
            measure(path, style)
        case [peer]:
            sys.exit(main(peer))
        case _:
            sys.exit(__doc__)
