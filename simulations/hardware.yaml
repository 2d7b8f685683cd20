name: Hardware for the guide
description: Which is the smallest profile that still notices everything?
scenario: ../scenarios/museum.yaml
vary:
  guide: [sensor, pi-zero, pi-4]
  visitors: [20, 40, 60, 80, 100]
set: {until: 6m}
seeds: 5
plots:
  hardware: {x: visitors, y: [recall, peak_facts]}
