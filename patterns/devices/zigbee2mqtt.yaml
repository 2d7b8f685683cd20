description: |
  Zigbee2MQTT with its default base topic and JSON output. A device is its friendly name.
inputs:
  - <<: &device
      topic: zigbee2mqtt/{device*}
      except:
        - zigbee2mqtt/bridge/#
        - zigbee2mqtt/{device*}/set/#
        - zigbee2mqtt/{device*}/get/#
        - zigbee2mqtt/{device*}/availability
        - zigbee2mqtt/{device*}/action
    field: contact
    map: {true: closed, false: open}
    set: "{device} -contact-> {value}"
  - {<<: *device, field: occupancy, map: {true: occupied, false: clear}, set: "{device} -occupancy-> {value}"}
  - {<<: *device, field: presence, map: {true: occupied, false: clear}, set: "{device} -occupancy-> {value}"}
  - {<<: *device, field: state, map: {ON: on, OFF: off}, set: "{device} -state-> {value}"}
  - {<<: *device, field: water_leak, map: {true: wet, false: dry}, set: "{device} -water-> {value}"}
  - {<<: *device, field: smoke, map: {true: detected, false: clear}, set: "{device} -smoke-> {value}"}
  - {<<: *device, field: temperature, set: "{device} -temperature-> {value}"}
  - {<<: *device, field: humidity, set: "{device} -humidity-> {value}"}
  - {<<: *device, field: illuminance, set: "{device} -illuminance-> {value}"}
  - {<<: *device, field: power, set: "{device} -power-> {value}"}
  - {<<: *device, field: battery, set: "{device} -battery-> {value}"}
  # A press is an event, not a state, so it lasts only a moment.
  - {<<: *device, field: action, where: '$value != ""', set: "{device} -action-> {value}", valid: 500ms}
  - topic: zigbee2mqtt/{device*}/availability
    field: state
    bare: true
    set: "{device} -availability-> {value}"
