name: A month at home
description: Seven agents for the sensors of a CASAS AL-Smarthome log.
agents:
  bedroom:
    contexts: [home]
    inputs:
      - {topic: Bedroom, where: $value = ON, add: resident -is-in-> bedroom}
      - {topic: Bedroom, set: "bedroom -motion-> {value}"}
  bathroom:
    contexts: [home]
    inputs:
      - {topic: Bathroom, where: $value = ON, add: resident -is-in-> bathroom}
      - {topic: Bathroom, set: "bathroom -motion-> {value}"}
      - {topic: Bathroom.BathroomLight, set: "bathroom -light-> {value}"}
  kitchen:
    contexts: [home]
    inputs:
      - {topic: Kitchen, where: $value = ON, add: resident -is-in-> kitchen}
      - {topic: Kitchen, set: "kitchen -motion-> {value}"}
      - {topic: Kitchen.KitchenLight, set: "kitchen -light-> {value}"}
  lounge:
    contexts: [home]
    inputs:
      - topic: [LivingRoom, LoungeChair.LivingRoom]
        where: $value = ON
        add: resident -is-in-> lounge
  study:
    contexts: [home]
    inputs:
      - {topic: WorkArea, where: $value = ON, add: resident -is-in-> study}
      - {topic: WorkArea.WorkAreaLight, set: "study -light-> {value}"}
  door:
    contexts: [home]
    inputs:
      - {topic: OutsideDoor.Entry, where: $value = ON, add: resident -is-in-> entry}
      - {topic: OutsideDoor.FrontDoor, set: "front door -is-> {value}"}
  carer:
    contexts: [home]
    single: [is-in]
    patterns:
      long-in-the-bathroom:
        match: resident -is-in-> bathroom
        for: 30m
        do: {notify: Half an hour in the bathroom.}
      light-left-on:
        match: ?room -light-> ON
        unless: resident -is-in-> ?room
        for: 10m
        do: {notify: "The light is on in the {room}."}
      out-at-night:
        match: resident -is-in-> entry; front door -is-> OPEN
        where: time in 23:00..05:00
        do: {notify: The front door opened at night.}
