name: companion
description: The phone in a resident's pocket. It senses nothing itself.
include: [../patterns/leaving-home.yaml]
contexts: [home]
single: [is-in]
facts: umbrella -keeps-off-> rain; raincoat -keeps-off-> rain
