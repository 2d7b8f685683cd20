"""The topics of an input, and the names that it captures from a message's topic."""

import re

from amicity.agent.templates import NOT_IN_TOPICS, PLACEHOLDER, placeholders
from amicity.errors import InputError

_SPECIAL = re.compile(r"[{}]|" + NOT_IN_TOPICS.pattern)


class Topic:
    """A topic with MQTT's `+` and `#`, `{name}` within a level and `{name*}` over several."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: list[str] = []
        self.subscription = text
        self._regex: re.Pattern[str] | None = None  # a plain topic is simply compared
        if not text or _SPECIAL.search(text):
            self._compile(text)

    def _compile(self, text: str) -> None:
        self.names = placeholders([text])
        levels = text.split("/")
        bare = [PLACEHOLDER.sub("x", level) for level in levels]
        if not text or "#" in bare[:-1] or any(re.search(r".[+#]|[+#].", part) for part in bare):
            cause = "'+' stands for one whole level and '#' for all the last ones"
            raise InputError(f"'{text}' is not a topic: {cause}")
        if len(set(self.names)) < len(self.names) or "value" in self.names:
            raise InputError(f"in the topic '{text}', each {{name}} must differ and not be 'value'")
        if text.count("*}") > 1 or any(len(placeholders([level])) > 2 for level in levels):
            raise InputError("a topic has at most one {name*}, and two {names} in a level")
        if NOT_IN_TOPICS.search(re.sub("[+#]", "", text)):
            raise InputError(f"the topic '{text}' has a character that MQTT does not allow")
        regex = "/".join(map(_level_regex, levels))
        self._regex = re.compile(re.sub(r"/\.\*$", "(?:/.*)?", regex), re.DOTALL)
        self.subscription = filter_for(levels)

    def captures(self, topic: str) -> dict[str, str] | None:
        if self._regex is None:
            return {} if topic == self.text else None
        found = self._regex.fullmatch(topic)
        return dict(zip(self.names, found.groups(), strict=True)) if found else None


def _level_regex(level: str) -> str:
    if level in ("+", "#"):
        return "[^/]*" if level == "+" else ".*"
    parts = PLACEHOLDER.split(level)
    captures = ["(.+)" if star else "([^/]+)" for star in parts[2::3]]
    return "".join(re.escape(a) + b for a, b in zip(parts[::3], [*captures, ""], strict=True))


def filter_for(levels: list[str]) -> str:
    """The MQTT filter that covers a topic with placeholders."""
    for at, level in enumerate(levels):
        if "*}" in level:
            return f"{filter_for(levels[:at])}/#" if at else "#"
    return "/".join("+" if PLACEHOLDER.search(level) else level for level in levels)
