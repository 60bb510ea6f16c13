"""Compile a part of a life job's kernels in another process, while the first job after an installation gets ready.

No kernel is compiled twice: whichever process comes second waits for it, and loads it from disk.
"""

import gc
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from lifebound_jobs.runner import available_cores


@contextmanager
def rehearsal(part: str) -> Iterator[None]:
    """``part`` is one of ``PARTS``. Its process ends with the block. If it fails, the job compiles for itself."""
    if available_cores() < 2:
        yield
        return
    command, quiet = [sys.executable, "-P", "-m", __name__, part], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield
        finally:
            process.terminate()


def _solver() -> None:
    from lifebound.life.data import LifeData
    from lifebound.life.fitting import fit_life

    fit_life(LifeData(list(range(1, 13))), bounds="likelihood_ratio")


def _replicates() -> None:
    import numpy as np

    from lifebound.compiled.streams import stream_key
    from lifebound.distributions.weibull import SMALLEST_EXTREME_VALUE
    from lifebound.life.fast.calibration import SLOPE, Calibration
    from lifebound.life.fast.weibull import refit_weibull

    lives, key = (np.array([1.0, 2.0, 3.0]), np.ones(3, dtype=bool), np.ones(3, dtype=np.int64)), stream_key(0)
    calibration = Calibration(
        *lives, np.zeros(3), standard=SMALLEST_EXTREME_VALUE, location=1.0, slope=2.0, quantities=[SLOPE]
    )
    calibration.roots(key, 0, 1)
    refit_weibull(*lives, fit="mle", key=key, start=0, stop=1)


PARTS = {"solver": _solver, "replicates": _replicates}

if __name__ == "__main__":
    gc.disable()
    PARTS[sys.argv[1]]()
