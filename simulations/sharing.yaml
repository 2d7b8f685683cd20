name: Sharing policies
description: What does each policy cost, and what does it miss?
scenario: ../scenarios/city.yaml
set: {homes: 1, until: 2h}
vary:
  policy:
    none: {sharing: none}
    threshold 3: {sharing: {policy: threshold, edges: 3}}
    threshold 2: {sharing: {policy: threshold, edges: 2}}
    interest: {sharing: interest}
    central: {sharing: central}
    flood: {sharing: flood}
seeds: 10
plots:
  sharing: {y: [bytes, recall, "started:forgot-something"]}
