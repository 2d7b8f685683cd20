import pytest

FILES = {
    "study.yaml": """\
scenario: parts/flat.yaml
vary:
  network.loss: [0, 40%]
seeds: 3
plots: {}
""",
    "parts/flat.yaml": """\
parameters: {who: Ann}
until: 5m
replay: door.csv
agents:
  sensor:
    contexts: [flat]
    inputs: [{topic: D1, set: "door -is-> {value}"}]
  hub: {use: ../hub.yaml}
behaviour:
  resident:
    walk: plan.txt
    stay: 5s..20s
    enter: {agent: sensor, set: "{who} -is-in-> {room}"}
checks: [{agent: hub, starts: open}]
""",
    "parts/plan.txt": "hall -> den",
    "parts/door.csv": "time,sensor,value\n2026-01-01 08:00:00,D1,OPEN\n",
    "hub.yaml": """\
contexts: [flat]
patterns: {seen: "?who -is-in-> den", open: door -is-> OPEN}
""",
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The working folder, with a study of six runs whose scenario names files of several kinds."""
    for name, text in FILES.items():
        (tmp_path / "project" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "project" / name).write_text(text)
    monkeypatch.chdir(tmp_path / "project")
    return tmp_path / "project"


@pytest.fixture
def orders(project, tmp_path):
    """Once a run, the hub calls `mishaps.strike`, which reads this file."""
    call = "{match: 'orders -in-> ?folder', do: [call: 'tests.simulation.studies.mishaps:strike']}"
    hub = project / "hub.yaml"
    text = hub.read_text().replace("{seen:", f"{{strike: {call}, seen:")
    hub.write_text(f'{text}facts: orders -in-> "{tmp_path}"\n')
    return tmp_path / "orders"
