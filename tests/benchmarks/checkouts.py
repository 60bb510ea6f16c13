"""Another checkout's benchmark, in the same run."""

import os
import subprocess
import sys
from pathlib import Path


def run_in(checkout, module, *arguments):
    root = Path(checkout).resolve()
    paths = os.pathsep.join(str(root / folder) for folder in ("shared", "services", "workers", ""))
    print(f"\nThe checkout {root.name}:\n", flush=True)
    subprocess.run(
        [sys.executable, "-m", module, *arguments], cwd=root, env=os.environ | {"PYTHONPATH": paths}, check=True
    )
    print(flush=True)
