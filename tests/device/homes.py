"""Agent files that several tests use."""

HALL = """
name: hall
contexts: [home]
inputs:
  - {topic: "motion/{room}", set: "{room} -is-> {value}"}
"""

LAMP = """
name: lamp
contexts: [home]
patterns:
  light:
    match: ?room -is-> occupied
    do:
      - publish: {topic: "lamp/{room}", payload: ON}
      - notify: "Someone is in the {room}"
    undo:
      - publish: {topic: "lamp/{room}", payload: OFF}
"""

ALONE = LAMP + HALL[HALL.index("inputs") :]
