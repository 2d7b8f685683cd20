"""Writes a deployment's folder."""

import os
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from amicity.agent.spec import AgentSpec
from amicity.device.deployment import access
from amicity.device.deployment.agent_files import agent_file
from amicity.device.deployment.units import TOKEN_FILE, unit
from amicity.device.home_assistant.calls import calls_services
from amicity.device.home_assistant.mirror import ROOT
from amicity.device.home_assistant.server import Server
from amicity.device.mqtt import topics
from amicity.device.mqtt.broker import Broker, read_password
from amicity.errors import InputError
from amicity.files.scenario.loader import read_scenario
from amicity.files.yaml.parameters import with_parameters
from amicity.files.yaml.tree import read_yaml
from amicity.simulation.roster import roster_of, with_hub
from amicity.text.decoding import read_text

MAX_AGENTS = 2000
REQUIREMENTS = (
    "aiomqtt>=2.5,<3",
    "astral>=3.2,<4",
    "charset-normalizer>=3.3",
    "click>=8.2",
    "pyyaml>=6",
)
FUZZY_REQUIREMENT = "rapidfuzz>=3.9"
LINK_REQUIREMENT = "websockets>=15"

_MARK = "# Written by amicity deploy, which writes it again on each run.\n"


def deploy(
    path: str,
    out: Path,
    broker: Broker,
    allow_code: bool,
    parameters: Mapping[str, object],
    home_assistant: Server | None = None,
) -> tuple[list[str], list[str]]:
    """Returns the agents' names for the installer, and what the user should know."""
    tree = with_parameters(read_yaml(path), parameters)
    # A scenario's events stay off the device, so none moves an agent to another context.
    scenario = replace(read_scenario(tree, allow_code), events=(), behaviours=())
    specs = with_hub(scenario.agents)
    if len(specs) > MAX_AGENTS:
        raise InputError(f"a deployment has at most {MAX_AGENTS} agents, not {len(specs)}", path)
    roster = roster_of(scenario, specs)
    users = access.users_of(specs)
    everyone = users.ours | users.products
    linked = _linked_agents(specs, home_assistant, path)
    is_fuzzy = any(rule.is_fuzzy for spec in specs for rule in spec.rules)
    extras = [FUZZY_REQUIREMENT] * is_fuzzy + [LINK_REQUIREMENT] * bool(linked)
    files = {
        "mosquitto.conf": access.configuration(broker, out.resolve()),
        "acl": access.access_list(everyone),
        "shared-broker/acl": access.access_list(users.ours, is_open=True),
        "shared-broker/mosquitto.conf": access.TUNING,
        "requirements.txt": "\n".join([*REQUIREMENTS, *extras, ""]),
    }
    entries, names = tree.mapping()["agents"].mapping(), []
    for spec in specs:
        names.append(name := topics.plain_name(spec.name))
        known = {c: tuple(roster[c]) for c in spec.contexts if c in roster} | dict(spec.roster)
        files[f"agents/{name}.yaml"] = agent_file(replace(spec, roster=known), entries)
        files[f"systemd/amicity-{name}.service"] = unit(
            spec, broker, allow_code, home_assistant if spec.name in linked else None
        )
    _check_is_ours(out, [*files, "passwd", "shared-broker/passwd", "install.sh"])
    for file in (*out.glob("agents/*.yaml"), *out.glob("systemd/*.service")):
        if _is_ours(file):
            file.unlink()  # of an agent that may have left the scenario
    for name, text in files.items():
        _write(out / name, _MARK + text)
    _write(out / "install.sh", read_text(Path(__file__).with_name("install.txt")) + _MARK)
    _write(out / "passwords" / ".gitignore", "*\n")
    hashes = {u: access.password_line(u, _password(out / "passwords" / u)) for u in everyone}
    _write(out / "passwd", _MARK + "".join(hashes.values()))
    _write(out / "shared-broker/passwd", _MARK + "".join(hashes[user] for user in users.ours))
    notes = list(_notes(specs, broker, allow_code))
    if linked:
        notes.append(f"Put a token of Home Assistant into {out / 'passwords' / TOKEN_FILE}.")
    return names, notes


def _linked_agents(specs: list[AgentSpec], home_assistant: Server | None, path: str) -> set[str]:
    """Only those that hear Home Assistant or call it are given its token."""
    calling = [spec.name for spec in specs if calls_services(spec)]
    if not home_assistant:
        if calling:
            raise InputError(
                f"{calling[0]} has a `service` action; give --home-assistant URL", path
            )
        return set()
    hearing = [
        spec.name
        for spec in specs
        if any(one.startswith(f"{ROOT}/") for one in topics.input_filters(spec))
    ]
    if not (calling or hearing):
        advice = "include amicity:patterns/devices/home-assistant.yaml"
        raise InputError(f"no agent hears Home Assistant or calls it; {advice}", path)
    return {*calling, *hearing}


def _is_ours(file: Path) -> bool:
    return _MARK.encode() in file.read_bytes()


def _check_is_ours(out: Path, names: list[str]) -> None:
    for name in names:
        if (out / name).exists() and not _is_ours(out / name):
            cause = "was not written by deploy, and would be lost; choose another --out"
            raise InputError(cause, str(out / name))


def _write(file: Path, text: str) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8", newline="\n")


def _password(file: Path) -> str:
    """One that is there stays, so that devices which are already installed keep working."""
    if not file.exists():
        with open(os.open(file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as opened:
            opened.write(secrets.token_hex(16) + "\n")
    return read_password(file)


def _notes(specs: list[AgentSpec], broker: Broker, allow_code: bool) -> Iterator[str]:
    if roaming := [spec.name for spec in specs if None in access.contexts_of(spec)]:
        who = ", ".join(roaming[:5]) + ", ..." * (len(roaming) > 5)
        yield f"Facts decide the contexts of {who}, so the access list lets them into any."
    if broker.tls:
        yield "Put ca.crt, broker.crt and broker.key into the folder before you install it."
    if allow_code:
        yield "Copy the modules that `call` names to /etc/amicity/agents on the devices."
