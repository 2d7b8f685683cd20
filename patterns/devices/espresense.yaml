description: |
  ESPresense. A beacon is in the room whose node last saw it within three metres.
inputs:
  - topic: espresense/devices/{device}/{room}
    field: distance
    where: $distance < 3
    set: "{device} -is-in-> {room}"
    valid: 30s
