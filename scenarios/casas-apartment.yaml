name: CASAS apartment
description: |
  Four agents each read one group of sensors. A carer's agent watches for slips around a meal.
# An invented lunch with all three slips. Try real logs with --replay.
replay: logs/lunch.txt

agents:
  motion: {use: ../agents/apartment/motion.yaml}
  cupboard: {use: ../agents/apartment/cupboard.yaml}
  burner: {use: ../agents/apartment/burner.yaml}
  water: {use: ../agents/apartment/water.yaml}
  carer: {use: ../agents/apartment/carer.yaml}

checks:
  - {agent: carer, starts: forgot-medicine, suggests: resident -took-> medicine, times: 1}
  - {agent: carer, starts: burner-left-on, between: [6m30s, 6m45s], times: 1}
  - {agent: carer, starts: cleaned-without-water, between: [20m, 20m10s], times: 1}
  - {agent: carer, never: washing-up}
