"""The city's peer: Mesa agents that pass JSON messages in virtual time and think nothing.

python -m benchmarks.bare_mesa AGENTS MESSAGES

Prints the CPU seconds that it took.
"""

import heapq
import json
import sys
import time

import mesa

AGENTS_PER_HOME = 10


class Device(mesa.Agent):
    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.latest: dict[str, list[str]] = {}

    def answer(self, data: str) -> str:
        message = json.loads(data)
        self.latest[message["from"]] = message["fact"]
        return json.dumps(message | {"from": f"device-{self.unique_id}", "n": message["n"] + 1})


def pass_messages(agents: int, messages: int) -> None:
    model = mesa.Model(rng=1)
    devices = [Device(model) for _ in range(agents)]
    first = json.dumps({"from": "sensor", "n": 0, "fact": ["kitchen", "motion", "on"]})
    due = [(0.0, home, first) for home in range(0, agents, AGENTS_PER_HOME)]
    for _ in range(messages):
        at, home, data = due[0]
        device = devices[home + model.random.randrange(AGENTS_PER_HOME)]
        heapq.heapreplace(due, (at + model.random.random(), home, device.answer(data)))


if __name__ == "__main__":
    began = time.process_time()
    pass_messages(*map(int, sys.argv[1:]))
    print(time.process_time() - began)
