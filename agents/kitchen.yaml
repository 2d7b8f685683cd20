name: kitchen
description: Watches a stove through a smart plug.
contexts: [home]
facts: hob (-isa-> stove) -stands-in-> kitchen
inputs:
  - topic: [home/hob/state, home/hob/set]
    map: {ON: on, OFF: off}
    set: hob -state-> {value}
