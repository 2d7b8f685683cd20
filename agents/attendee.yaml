name: attendee
description: A phone that shares only with the room its owner is in.
include: [../patterns/meeting-people.yaml]
follow: "{self} -is-in-> ?room"
single: [is-in]
private: ["{self} -has-met-> ?anyone"]
