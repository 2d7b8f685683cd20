name: Conference
description: |
  People move between rooms. Each phone talks only to the room it is in, and finds kindred minds.
start: 2026-06-15 09:00
until: 20m

agents:
  programme:
    contexts: [lobby, main hall, studio]
  Ana:
    use: ../agents/attendee.yaml
    facts: Ana (-likes-> graphs) -likes-> sensors
  Ben:
    use: ../agents/attendee.yaml
    facts: Ben -likes-> graphs
  Chen:
    use: ../agents/attendee.yaml
    facts: Chen (-likes-> sensors) -likes-> privacy
  Dara:
    use: ../agents/attendee.yaml
    facts: Dara -likes-> graphs
    private: ["Dara -likes-> ?topic"]

events:
  - {at: 09:01, agent: Ana, add: Ana -is-in-> lobby}
  - {at: 09:01, agent: Ben, add: Ben -is-in-> main hall}
  - {at: 09:02, agent: Chen, add: Chen -is-in-> lobby}
  - {at: 09:05, agent: programme, add: studio -has-talk-on-> privacy, valid: 10m}
  - {at: 09:06, agent: Chen, add: Chen -is-in-> studio}
  - {at: 09:08, agent: Ana, add: Ana -is-in-> main hall}
  - {at: 09:10, agent: Dara, add: Dara -is-in-> main hall}
  - {at: 09:16, agent: Chen, add: Chen -is-in-> main hall}

checks:
  - {agent: Ana, starts: worth-meeting, with: {other: Chen, topic: sensors}, times: 1}
  - {agent: Chen, starts: talk-for-you, between: [09:05, 09:06], with: {elsewhere: studio}}
  - {agent: Ana, never: worth-meeting, with: {other: Ben}, between: [09:00, 09:08]}
  - {agent: Ben, starts: worth-meeting, with: {other: Ana, room: main hall}, times: 1}
  - {agent: Ana, lacks: "Chen -likes-> ?topic", at: 09:07}
  # Dara keeps her interests to herself. She sees the others, and they do not see her.
  - {agent: Dara, starts: worth-meeting, times: 2}
  - {agent: [Ana, Ben], never: worth-meeting, with: {other: Dara}}
