"""Whether every offer has arrived: something no agent can know, but the simulator can see."""

from amicity.simulation.bus import Bus, Station


def is_converged(station: Station, bus: Bus) -> bool:
    """Whether the agent has a link to just those it should, and each is up to date."""
    mine = station.agent.neighbourhood
    for context, links in mine.contexts.items():
        due = 0
        for name, other in bus.members.get(context, {}).items():
            theirs = other.agent.neighbourhood
            if other is station or mine.is_silent or theirs.is_silent:
                continue
            if not (mine.wants or theirs.wants) or not bus.connects(station.spec, other.spec):
                continue
            due += 1
            link, back = links.get(name), theirs.contexts.get(context, {}).get(station.spec.name)
            if link is None or back is None:
                return False
            if link.peer != back.epoch or link.acked < link.count or not link.answered:
                return False
        if due != len(links):
            return False
    return True
