"""The view that an agent publishes if its file says `expose`.

A view is a retained JSON object; docs/protocol.md lists its keys. Whatever could give a private
fact away is left out of it.
"""

import json
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from amicity.agent.agent import Agent
from amicity.agent.clock import SECOND
from amicity.device.discretion import Discretion
from amicity.graph.facts import as_edge

VERSION = 1
MAX_VIEW_BYTES = 512 * 1024
MAX_ITEMS = 2000  # of each list in a view
_BYTES_PER_LIST = 120 * 1024

_to_json = json.JSONEncoder(separators=(",", ":")).encode


def encode_view(agent: Agent, discretion: Discretion, metrics: Mapping[str, float]) -> bytes:
    spec, knowledge, cut = agent.spec, agent.knowledge, []

    def bounded(items: Iterable[Any]) -> list[Any]:
        kept: list[Any] = []
        room = _BYTES_PER_LIST
        for item in islice(items, MAX_ITEMS + 1):
            room -= len(_to_json(item)) + 1
            if room < 0 or len(kept) == MAX_ITEMS:
                cut.append(True)
                break
            kept.append(item)
        return kept

    follows_secrets = any(map(discretion.could_be_private, spec.follow))
    active = (report.record(spec.name, 0) for report in discretion.active(agent))
    facts = (
        {
            "fact": fact,
            "origins": sorted({s if type(s) is str else spec.name for s in supports}),
            "inferred": all(support.chain for support in supports.values()),
        }
        for fact, supports in knowledge.supports.items()
        if knowledge.counts(fact) and not discretion.could_be_private(as_edge(fact))
    )
    fields = {
        "v": VERSION,
        "t": agent.now_us / SECOND,
        "contexts": bounded(
            agent.membership.joined if follows_secrets else agent.neighbourhood.contexts
        ),
        "patterns": dict(bounded((rule.name, rule.described()) for rule in discretion.rules)),
        "active": bounded({key: one[key] for key in list(one)[3:]} for one in active),
        "metrics": metrics,
        "facts": bounded(facts) if "facts" in spec.expose else None,
    }
    return _to_json(fields | {"truncated": bool(cut)}).encode()
