"""Puts together the views of the chosen agent: its graph, its patterns and its facts."""

from typing import NamedTuple

from amicity.agent.why import Case
from amicity.dashboard.markup import Content, Html, joined, tag
from amicity.dashboard.session import Session
from amicity.dashboard.views.graph import graph_view, planned_placing
from amicity.dashboard.views.patterns import (
    definition_view,
    facts_view,
    found_nodes_view,
    patterns_view,
    why_view,
)
from amicity.dashboard.views.picture import Picture, picture_of
from amicity.dashboard.views.placing import Placing
from amicity.dashboard.views.wording import counted, empty
from amicity.errors import InputError

_MAX_PLACINGS = 200


class Inspection(NamedTuple):
    heading: Html = Html()
    graph: Html = Html()
    patterns: Html = Html()
    trial: Html = Html()
    facts: Html = Html()


class Inspector:
    """Remembers where each agent's nodes are, through steps and through changed runs."""

    def __init__(self, session: Session) -> None:
        self.columns = 5
        self._session = session
        self._placings: dict[object, Placing] = {}

    def inspect(self) -> Inspection:
        session, agent = self._session, self._session.agent
        if agent is None:
            return Inspection(tag("h2", "What an agent knows"))
        told, held = session.history.agents[agent], session.memory(agent).held
        can_edit, search = session.run.scenario is not None, session.fact_search.strip()
        cases, trial = self._trial(agent)
        pattern, why = session.pattern, None
        if pattern is not None:
            cases = session.cases(agent, pattern)
        number = session.case_number if session.case_number < len(cases) else 0
        answer = why_view(cases, number, can_edit) if cases else None
        if pattern is not None:
            described = told.description["patterns"].get(pattern)
            why = [answer, definition_view(described) if described else None]
        elif told.description["patterns"]:
            why = [empty("Choose a pattern to see why it does or does not hold.")]
        picture = picture_of(held, cases[number] if cases else None, session.focus)
        graph: list[Content] = [found_nodes_view(held, search) if search else None]
        if agent in session.network.down:
            graph.append(empty("It is down, and knows nothing."))
        else:
            withheld = told.description.get("withheld")
            if picture.arrows or not withheld:
                graph.append(graph_view(picture, self._placing(agent, picture, number)))
            graph.append(empty(withheld) if withheld else None)
        if not picture.is_whole:
            graph.append(empty("This is one neighbourhood. Choose a node, or search, to move it."))
        return Inspection(
            tag(
                "h2", "What ", tag("em", agent), " knows", tag("small", counted(len(held), "fact"))
            ),
            joined(graph),
            joined([patterns_view(told, session.now_us, pattern), why]),
            joined([trial, answer if pattern is None else None]),
            facts_view(session.history, held, search, can_edit),
        )

    def _trial(self, agent: str) -> tuple[list[Case], Html | None]:
        if not self._session.typed.strip():
            return [], None
        try:
            summary, cases = self._session.trial(agent)
        except InputError as error:
            return [], complaint_view(error)
        return cases, tag("h3", summary)

    def _placing(self, agent: str, picture: Picture, case_number: int) -> Placing:
        session = self._session
        part = picture.focus or (session.pattern, session.typed, case_number)
        key = agent, self.columns, picture.is_whole or part
        if key not in self._placings:
            if len(self._placings) >= _MAX_PLACINGS:
                del self._placings[next(iter(self._placings))]
            self._placings[key] = planned_placing(session.history.agents[agent], self.columns)
        return self._placings[key]


def complaint_view(error: InputError) -> Html:
    place = f" (column {error.column})" if error.column else ""
    return tag("p.alert", error.cause[:1].upper(), error.cause[1:], place, role="alert")
