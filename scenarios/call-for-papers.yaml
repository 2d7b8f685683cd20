name: Call for papers
description: |
  Alex's mail and browser find a few names and dates. His assistant sees a conference in them.
agents:
  mail:
    contexts: [desk]
  browser:
    contexts: [desk]
  assistant:
    contexts: [desk]
    include: [../patterns/conferences.yaml]

events:
  - at: 1m
    agent: mail
    add: |
      AIConf -> CFP -isa-> document
      CFP (-contains-> 050111 -isa-> date) -contains-> 300311 -isa-> date
      CFP -contains-> conftime -isa-> interval
  # Left unnamed, the edge to the conference's dates would also pass for an article.
  - at: 2m
    agent: browser
    add: AIConf (-takes-place-> conftime) -> 300311

checks:
  - agent: assistant
    starts: call-for-papers
    with: {conference: AIConf, deadline: 300311}
    suggests: AIConf -isa-> conference; AIConf -article-> ?article -isa-> document
    times: 1
  - {agent: assistant, starts: no-article-yet, with: {deadline: 300311}, between: [2m, 2m10s], times: 1}
