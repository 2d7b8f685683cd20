name: cupboard
description: The item sensors of the WSU CASAS apartment.
contexts: [apartment]
inputs:
  # The sensor can miss the container leaving. Its coming back shows as well that it was out.
  - {topic: I06, add: resident -took-> medicine, valid: 4h}
  - topic: [I01, I02, I03, I04, I05, I07]
    where: $value = ABSENT
    add: resident -took-> ingredients
    valid: 1h
