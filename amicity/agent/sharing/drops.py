"""Remembers which facts their origins have dropped, so that no late copy brings one back."""

from amicity.agent.sharing.messages import Copy, Drop, FactKey

WITHDRAWN = Drop()  # says only that this route no longer has it

_MAX_KEPT = 2048


class Drops:
    """A relay tells a context only what it learnt outside it. That must hold for drops too, or one
    would outrun the fact that replaces it. So each question names a context to leave `aside`.
    """

    def __init__(self) -> None:
        self._heard: dict[FactKey, dict[str, Drop]] = {}  # by context; "" for the agent's own

    def note(self, key: FactKey, drop: Drop, context: str = "") -> None:
        heard = self._heard[key] = self._heard.pop(key, {})
        known = heard.get(context, drop)
        heard[context] = max(known, drop) if known.boot == drop.boot else drop
        if len(self._heard) > _MAX_KEPT:
            self._heard = dict(list(self._heard.items())[_MAX_KEPT // 2 :])

    def discard(self, key: FactKey) -> None:
        self._heard.pop(key, None)

    def of(self, key: FactKey, copy: Copy, aside: str | None = None) -> Drop | None:
        """The origin's word that this copy is dead, if there is any."""
        found = None
        for context, drop in self._heard[key].items() if key in self._heard else ():
            if context != aside and drop.boot == copy.boot and drop.stamp >= copy.stamp:
                found = max(drop, found or drop)
        return found
