description: |
  ESPHome's MQTT component with its default topics. An entity is NODE/ENTITY.
inputs:
  - topic:
      - "{node}/sensor/{entity}/state"
      - "{node}/binary_sensor/{entity}/state"
      - "{node}/switch/{entity}/state"
    except: &others [homeassistant/#, ha/#]
    map: {ON: on, OFF: off, nan: unknown, None: unknown}
    set: "{node}/{entity} -state-> {value}"
  - topic: "{node}/light/{entity}/state"
    except: *others
    field: state
    map: {ON: on, OFF: off}
    set: "{node}/{entity} -state-> {value}"
  - topic: "{node}/status"
    except: *others
    where: $value in (online, offline)
    set: "{node} -availability-> {value}"
