"""Install Lifebound from this folder into the running Python: with the tested versions, or else the nearest.

Only wheels are taken. Without one, pip would spend minutes compiling LLVM or NumPy, and then fail obscurely.
"""

import platform
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
MACHINE = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"


def pip_fails(*options: str) -> str | None:
    """Its complaint, if it does."""
    install = "-m pip install --quiet --disable-pip-version-check --only-binary :all: --editable ."
    outcome = subprocess.run([sys.executable, *install.split(), *options], cwd=ROOT, capture_output=True, text=True)
    return (outcome.stderr.strip() or "pip gave no reason.") if outcome.returncode else None


def main() -> None:
    if not pip_fails("--constraint", "constraints.txt"):
        return
    print(f"The tested versions could not be installed for {MACHINE}. Trying others.", flush=True)
    if complaint := pip_fails():
        sys.exit(
            f"{complaint}\n\nLifebound could not be installed for {MACHINE}: pip's reason is above.\n"
            "If a package has no wheel for it, delete .venv and use another Python: make run PYTHON=python3.12"
        )
    print("Installed, but not with the versions in constraints.txt, which are those that Lifebound is tested with.")


if __name__ == "__main__":
    main()
