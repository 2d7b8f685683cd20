name: Scaling
description: What do more homes cost, apart and when all are in one context?
scenario: ../scenarios/city.yaml
set: {until: 20m}
vary:
  homes: [1, 2, 4, 8, 16]
  contexts:
    one for each home: {}
    one for all: {agents.*.contexts: [city]}
seeds: 3
compare: false
timed: true
plots:
  scaling: {x: homes, y: [bytes, work, cpu_seconds], log: [homes, bytes, work, cpu_seconds]}
