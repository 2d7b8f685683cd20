"""Installs as `amicity deploy` says, with none of the simulation's packages, and tries agents.

python -m tests.device.lean [WHEEL]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.device.emulated import try_agents
from tests.device.mosquitto import ROOT


def main():
    source = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT
    with tempfile.TemporaryDirectory() as name:
        out, root = Path(name, "out"), Path(name, "root")
        deploy = [sys.executable, "-m", "amicity", "deploy", "going-out", "--out", out]
        subprocess.run(deploy, check=True, stdout=subprocess.DEVNULL)
        env = {
            **os.environ,
            "DESTDIR": str(root),
            "AMICITY_PURE": "1",
            "PIP_CONSTRAINT": str(ROOT / "requirements.lock"),
            "PYTHONPATH": "",
        }
        subprocess.run(["sh", out / "install.sh", "software", source], check=True, env=env)
        python = (root / "opt/amicity/bin/python", "-I")  # so it cannot see the checkout
        listing = [*python, "-m", "pip", "list", "--format", "freeze"]
        installed = subprocess.run(listing, check=True, capture_output=True, text=True).stdout
        assert "mesa" not in installed.lower() and "numpy" not in installed, installed
        try_agents(python, {})
        print(f"Two agents ran on: {' '.join(installed.split())}")


if __name__ == "__main__":
    main()
