name: motion
description: The motion sensors of the WSU CASAS apartment.
contexts: [apartment]
inputs:
  - {topic: [M13, M14], where: $value = ON, set: resident -is-in-> dining room}
  - {topic: [M16, M17, M18], where: $value = ON, set: resident -is-in-> kitchen}
  - {topic: [M01, M07, M08, M09, M23], where: $value = ON, set: resident -is-in-> living room}
