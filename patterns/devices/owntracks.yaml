description: |
  OwnTracks. A user is at each region that they have entered and not left.
inputs:
  - topic: owntracks/{user}/+/event
    where: $_type = transition and $event = enter
    add: "{user} -is-at-> {desc}"
  - topic: owntracks/{user}/+/event
    where: $_type = transition and $event = leave
    remove: "{user} -is-at-> {desc}"
  - topic: owntracks/{user}/{phone}
    field: batt
    set: "{user}/{phone} -battery-> {value}"
