description: The steps of a meal, and three slips that a carer wants to hear of.
patterns:
  eating:
    match: |
      ?who (-took-> ingredients) -is-in-> dining room
      burner -was-used-> lately
    for: 30s
    do:
      - add: ?who -had-> meal
        valid: 1h
  clearing-up:
    match: ?who (-had-> meal) -is-in-> kitchen
    do:
      - add: ?who -cleared-> dishes
        valid: 30m
  washing-up:
    match: ?who -cleared-> dishes; tap -is-> running
    do:
      - add: ?who -washed-> dishes
        valid: 1h

  forgot-medicine:
    match: ?who -had-> meal
    expect: ?who -took-> medicine
    for: 20m
    cooldown: 1h
    do:
      - notify: "The {who} has eaten, and the medicine has not left the cupboard."
  burner-left-on:
    match: burner -level-> $level
    where: $level >= 3
    unless: ?anyone -is-in-> kitchen
    for: 30s
    cooldown: 1h
    do:
      - notify: "The burner is hot, and nobody is in the kitchen."
  cleaned-without-water:
    match: ?who -cleared-> dishes
    expect: ?who -washed-> dishes
    for: 5m
    cooldown: 1h
    do:
      - notify: "The {who} has cleared the dishes, but has not run any water."
