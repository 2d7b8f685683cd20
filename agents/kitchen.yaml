name: kitchen
description: Watches a stove through a smart plug.
contexts: [home]
facts: stove (-isa-> stove) -stands-in-> kitchen
inputs:
  - topic: [home/stove/state, home/stove/set]
    map: {ON: on, OFF: off}
    set: stove -state-> {value}
