name: water
description: The hot and cold taps report only while they run.
contexts: [apartment]
inputs:
  - {topic: [AD1-B, AD1-C], add: tap -is-> running, valid: 10s}
