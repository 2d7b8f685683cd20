description: |
  Tasmota with its default full topic, %prefix%/%topic%/. A device is its topic. Of several chips
  that measure the same thing, the first in the message counts.
inputs:
  - topic: stat/{device}/POWER
    map: &switch {ON: on, OFF: off}
    set: "{device} -state-> {value}"
  - {topic: "stat/{device}/POWER{relay}", map: *switch, set: "{device}/{relay} -state-> {value}"}
  - {topic: "tele/{device}/STATE", field: POWER, map: *switch, set: "{device} -state-> {value}"}
  - {topic: &sensor "tele/{device}/SENSOR", field: "*.Temperature", set: "{device} -temperature-> {value}"}
  - {topic: *sensor, field: "*.Humidity", set: "{device} -humidity-> {value}"}
  - {topic: *sensor, field: "*.Illuminance", set: "{device} -illuminance-> {value}"}
  - {topic: *sensor, field: ENERGY.Power, set: "{device} -power-> {value}"}
  - topic: tele/{device}/LWT
    map: {Online: online, Offline: offline}
    set: "{device} -availability-> {value}"
