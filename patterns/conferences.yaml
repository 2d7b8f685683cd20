description: |
  The example of Olaru, "Context Matching for Ambient Intelligence Applications" (2013).
patterns:
  call-for-papers:
    description: Most of what makes a conference is there, so the rest is worth suggesting.
    expect: |
      ?conference -isa-> conference
      ?conference -CFP-> ?call (-isa-> document) -contains-> ?deadline
      ?conference -deadline-> ?deadline -isa-> date
      ?conference -article-> ?article -isa-> document
    missing: 1..3
    do: [suggest]
  no-article-yet:
    match: |
      ?conference -CFP-> ?call (-isa-> document) -contains-> ?deadline
      ?conference -deadline-> ?deadline -isa-> date
    # An unnamed fact would pass for -article->, so the article is also asked to be one.
    expect: ?conference -article-> ?article -isa-> article
    do:
      - notify: "{conference} closes on {deadline}: no article submitted yet"
