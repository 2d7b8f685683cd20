name: Mixed makers
description: |
  The lighting hub and the bed come from two makers, and neither spells things as the phone does.
  The phone still sees that Emily has gone to bed with the living room lamp on.
seed: 1
start: 2026-03-02 22:00
until: 1h
network: {latency: 20ms, jitter: 5ms}

agents:
  lighting-hub:
    contexts: [home]
    facts: |
      Living_Room_Lamp -powerState-> OFF
      Living_Room_Lamp -firmware-> 2.4.1
      Living_Room_Fan -powerState-> OFF
      Kitchen_Lamp -powerState-> ON
  bed:
    profile: sensor
    contexts: [home]
    facts: Guest -is_in-> BEDROOM
    private: ["Guest -is_in-> ?room"]
  phone:
    profile: phone
    contexts: [home]
    patterns:
      lamp-left-on:
        engine: nema
        max_cost: 0.1   # enough for one extra word in the lamp's name, but not for the fan
        match: lamp living room -power-state-> on; ?who -is-in-> bedroom
        for: 5m
        do:
          - notify: "{who}, the living room lamp is still on."

events:
  - {at: 22:05, agent: lighting-hub, set: Living_Room_Lamp -powerState-> ON}
  - {at: 22:10, agent: lighting-hub, set: Living_Room_Fan -powerState-> ON}
  - {at: 22:30, agent: bed, add: Emily -is_in-> BEDROOM}
  - {at: 22:40, agent: lighting-hub, set: Living_Room_Lamp -powerState-> OFF}

checks:
  - agent: phone
    starts: lamp-left-on
    between: [22:35, 22:36]
    with: {who: Emily, cost: 0}
    times: 1
  - {agent: phone, ends: lamp-left-on, between: [22:40, 22:41]}
  - {agent: phone, never: lamp-left-on, with: {who: Guest}}
  - {agent: phone, at: 22:20, knows: Living_Room_Lamp -powerState-> ON}
  # Nothing else has reason to travel, and the guest is private.
  - {agent: phone, lacks: Living_Room_Lamp -firmware-> $version}
  - {agent: phone, lacks: Living_Room_Fan -powerState-> $state}
  - {agent: phone, lacks: Kitchen_Lamp -powerState-> $state}
  - {agent: phone, lacks: Guest -is_in-> $room}
