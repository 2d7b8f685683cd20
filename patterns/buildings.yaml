description: What the people who run a building want to hear of.
patterns:
  heating-the-street:
    match: ?room (-window-> open) (-heating-> on) -is-on-> ?floor
    for: 2m
    do:
      - notify: "The window of {room} on {floor} is open while the heating is on."
  lights-left-on:
    match: ?room (-lights-> on) -is-on-> ?floor
    unless: ?anyone -is-in-> ?room
    for: 5m
    do:
      - notify: "Nobody is in {room}, and the lights are on."
  unescorted-visitor:
    match: ?visitor (-isa-> visitor) -is-in-> ?room -is-on-> ?floor
    expect: ?host (-hosts-> ?visitor) -is-in-> ?room
    for: 30s
    do:
      - notify: "{visitor} is in {room} on {floor} without a host."
