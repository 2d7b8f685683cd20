"""Runs two agents under qemu-user, on Debian's Python for a 64-bit and a 32-bit Pi.

    python -m tests.device.emulated [FOLDER]

Needs Debian with qemu-user-static and Mosquitto. The foreign packages are unpacked into FOLDER
(build/emulated), so nothing is installed. This shows that the code works there, not how fast.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from amicity.device.deployment.folder import REQUIREMENTS
from tests.device.homes import HALL, LAMP
from tests.device.mosquitto import ROOT, Mosquitto, program, wait_until_sent

EMULATORS = {"arm64": ("aarch64", "cortex-a72"), "armhf": ("arm", "cortex-a7")}


def unpack_python(architecture, folder):
    root = folder / "root"
    if (folder / "unpacked").exists():
        return root
    for part in ("state/lists/partial", "cache/archives/partial"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    (folder / "status").touch()
    options = {
        "APT::Architecture": architecture,
        "APT::Architectures": architecture,
        "Dir::State": folder / "state",
        "Dir::State::status": folder / "status",
        "Dir::Cache": folder / "cache",
    }
    apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in options.items())]
    subprocess.run([*apt, "update"], check=False)  # another source may lack this architecture
    download = ["install", "--download-only", "--no-install-recommends", "python3"]
    subprocess.run([*apt, *download], check=True)
    for package in sorted(folder.glob("cache/archives/*.deb")):
        subprocess.run(["dpkg-deb", "--extract", package, root], check=True)
    (folder / "unpacked").touch()
    return root


def try_agents(python, env):
    with tempfile.TemporaryDirectory() as name, Mosquitto(folder := Path(name)) as broker:
        (folder / "hall.yaml").write_text(HALL)
        (folder / "lamp.yaml").write_text(LAMP + "expose: [situations]")

        def agent(name):
            file = folder / f"{name}.yaml"
            return broker.agent(file, "--state", folder, python=python, env=env)

        with broker.client("lamp/#", "amicity/view/lamp") as client, agent("hall"):
            with agent("lamp"):
                client.publish("motion/entrée", "occupied")
                client.hears("lamp/entrée")
                client.hears("amicity/view/lamp")
                wait_until_sent(folder, "lamp")
            with agent("lamp") as lamp:
                client.publish("motion/entrée", "clear")
                client.hears("lamp/entrée", 2)
                assert lamp.stop() == 0, lamp.log
            assert client.payloads("lamp/entrée") == [b"ON", b"OFF"], client.messages


def main():
    folder = Path(sys.argv[1] if sys.argv[1:] else ROOT / "build" / "emulated").resolve()
    packages = folder / "packages"
    if not packages.exists():
        # Compiled parts are for this machine, so the emulated Python takes the plain ones.
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", packages]
        subprocess.run(
            [*pip, "--constraint", ROOT / "requirements.lock", *REQUIREMENTS], check=True
        )
    for architecture, (machine, processor) in EMULATORS.items():
        qemu = program(f"qemu-{machine}-static") or program(f"qemu-{machine}")
        if not (qemu and program("mosquitto")):
            sys.exit("This needs: apt-get install qemu-user-static mosquitto")
        root = unpack_python(architecture, folder / architecture)
        python = (qemu, "-cpu", processor, "-L", root, root / "usr/bin/python3", "-S")
        question = "import platform as p; print('Python', p.python_version(), 'on', p.machine())"
        answer = subprocess.run([*python, "-c", question], check=True, stdout=subprocess.PIPE)
        try_agents(python, {"PYTHONPATH": f"{ROOT}:{packages}"})
        print(f"{answer.stdout.decode().strip()}: two agents, kill -9 and restart passed")


if __name__ == "__main__":
    main()
