name: Accuracy under loss
description: How many messages may be lost before situations are missed, or come late?
scenario: ../scenarios/city.yaml
set: {homes: 1}
vary:
  network.loss: 0..60% by 10%
seeds: 10
plots:
  loss: {y: [recall, precision, delay_mean, bytes]}
