description: Things that should not be left alone.
patterns:
  stove-unattended:
    match: ?stove (-isa-> stove) (-state-> on) -stands-in-> ?room
    unless: ?anyone -is-in-> ?room
    for: 10m
    do:
      - notify: "The {stove} is on, and nobody has been in the {room} for ten minutes."
      - publish: {topic: "home/{stove}/set", payload: "OFF"}
  too-warm:
    match: ?room -temperature-> $degrees
    where: $degrees > 26
    for: 10m
    do:
      - notify: "It is {degrees} degrees in the {room}."
