name: burner
description: |
  The burner's sensor reports only when its level moves, and never says "off".
  It idles near 2.8 and reads 3 or more when hot.
contexts: [apartment]
inputs:
  - {topic: AD1-A, set: "burner -level-> {value}", valid: 30m}
  - {topic: AD1-A, add: burner -was-used-> lately, valid: 1h}
