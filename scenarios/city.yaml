name: City
description: |
  Homes of ten devices each. A resident walks about, cooks and goes to the door, at random.
# A whole city: amicity run city --set homes=1000
parameters:
  homes: 2
  motion_seen: 98%    # how often a motion sensor notices someone coming in
  device: {}          # the profile of the sensors; none means no limits
  hub: {}
seed: 1
start: 2026-03-02 18:00
until: 1h

agents:
  hall: &motion-sensor
    count: {homes}
    contexts: ["home-{n}"]
    profile: {device}
  kitchen: *motion-sensor
  lounge: *motion-sensor
  bedroom: *motion-sensor
  bathroom: *motion-sensor
  door:
    <<: *motion-sensor
    facts: front door -isa-> exit
  stove:
    <<: *motion-sensor
    facts: hob (-isa-> stove) -stands-in-> kitchen
    inputs:
      - {topic: "home-{n}/hob", map: {ON: on, OFF: off}, set: "hob -state-> {value}"}
  thermometer:
    <<: *motion-sensor
    inputs:
      - {topic: "home-{n}/climate", field: temperature, set: "lounge -temperature-> {value}"}
  phone:
    count: {homes}
    contexts: ["home-{n}"]
    include: [../patterns/leaving-home.yaml]
    facts: resident -has-> wallet
  hub:
    count: {homes}
    contexts: ["home-{n}"]
    profile: {hub}
    single: [is-in]
    include: [../patterns/safety.yaml]
    patterns:
      stove-unattended:
        for: 2m
        do: [notify: "The {stove} is on, and nobody is in the {room}."]
      lights:
        match: ?who -is-in-> ?room

events:
  - {at: 0, agent: hall, set: resident -is-in-> hall}

behaviour:
  resident:
    count: {homes}
    walk: hall -> lounge -> kitchen -> hall; hall -> bedroom -> bathroom -> hall
    from: hall
    at: 0..30s
    stay: {hall: 5s..15s, other: {mean: 75s}}
    enter:
      - {agent: "{room}-{n}", set: "resident -is-in-> {room}", chance: {motion_seen}, after: 0..1s}
  cooking:
    count: {homes}
    every: 8m..14m
    do:
      - message: {topic: "home-{n}/hob", payload: ON}
      - {message: {topic: "home-{n}/hob", payload: OFF}, after: 1m..7m}
  climate:
    count: {homes}
    at: 0..3m
    every: 3m
    reading: {mean: 24, drift: 2, noise: 0.1}
    do:
      - message: {topic: "home-{n}/climate", payload: {temperature: {value}}}
  errand:
    count: {homes}
    every: {mean: 12m}
    do:
      - {agent: "phone-{n}", add: resident -has-> keys, valid: 2m, chance: 80%}
      - {agent: "door-{n}", add: resident -near-> front door, valid: 30s, after: 5s..20s}

checks:
  - {agent: hub, starts: lights}
  - {agent: hub, knows: hob -isa-> stove}
  - {agent: phone, lacks: lounge -temperature-> $degrees}
