name: Museum
description: |
  Visitors wander through five rooms. The guide notices who stands before a work that they like.
parameters:
  visitors: 4
  guide: {}           # the guide's profile; none means no limits
seed: 1
until: 10m

agents:
  foyer: {contexts: [museum]}
  prints: {contexts: [museum], facts: prints -shows-> etchings}
  statues: {contexts: [museum], facts: statues -shows-> bronzes}
  paintings: {contexts: [museum], facts: paintings -shows-> portraits}
  cafe: {contexts: [museum]}
  desk: {contexts: [museum]}
  guide:
    contexts: [museum]
    profile: {guide}
    patterns:
      worth-a-look:
        match: ?who (-likes-> ?works) -is-in-> ?room -shows-> ?works
        do: [notify: "{who}, the {works} are in this room."]

events:
  - {at: 1s, agent: desk, add: Mara -likes-> bronzes}
  - {at: 2m, agent: statues, add: Mara -is-in-> statues, valid: 1m}

behaviour:
  ticket:
    count: {visitors}
    at: 0..1m
    every: 1m
    times: 1
    choose: {taste: [etchings, bronzes, portraits]}
    do:
      - {agent: desk, add: "visitor-{n} -likes-> {taste}"}
  visit:
    count: {visitors}
    walk: foyer -> prints -> statues -> paintings -> foyer -> cafe
    from: foyer
    at: 1m..2m
    stay: {cafe: 2m..5m, other: 20s..2m}
    enter:
      - {agent: "{room}", add: "visitor-{n} -is-in-> {room}"}
    exit:
      - {agent: "{room}", remove: "visitor-{n} -is-in-> {room}"}

checks:
  - {agent: guide, starts: worth-a-look, with: {who: Mara}, between: [2m, 2m10s], times: 1}
  - {agent: guide, never: worth-a-look, with: {room: cafe}}
