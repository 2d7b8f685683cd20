description: For a phone at a conference, which knows its owner as its own name.
patterns:
  worth-meeting:
    match: |
      {self} (-is-in-> ?room) -likes-> ?topic
      ?other (-is-in-> ?room) -likes-> ?topic
    unless: "{self} -has-met-> ?other"
    for: 30s
    do:
      - notify: "{other} is here in the {room}, and likes {topic} too."
      - add: "{self} -has-met-> ?other"
  talk-for-you:
    match: "{self} (-likes-> ?topic) -is-in-> ?room; ?elsewhere -has-talk-on-> ?topic"
    do:
      - notify: "There is a talk on {topic} in the {elsewhere}."
