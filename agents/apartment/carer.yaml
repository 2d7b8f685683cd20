name: carer
description: Has no sensor. It pieces the resident's day together from what the others offer.
contexts: [apartment]
include: [../../patterns/daily-living.yaml]
