description: |
  Home Assistant's MQTT Statestream, with the base topic homeassistant or ha. An entity is its id,
  such as sensor.attic_temp.
inputs:
  - topic: ["homeassistant/{domain}/{entity}/state", "ha/{domain}/{entity}/state"]
    set: "{domain}.{entity} -state-> {value}"
  # With publish_attributes: true.
  - topic: ["homeassistant/{domain}/{entity}/device_class", "ha/{domain}/{entity}/device_class"]
    set: "{domain}.{entity} -isa-> {value}"
