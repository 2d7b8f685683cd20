"""How agents tell each other what they care about, and offer the facts that fit.

messages       what goes on the wire
link           keeps one neighbour's copy of our state right, over a bad network
neighbourhood  contexts, greetings, leases, and waiting for answers
exchange       takes in what arrives, as `copies`; `drops` and `marks` recall what has gone
offers         which facts and interests go on which link; `thresholds` serves whole patterns
quota          how many costly interests one neighbour is served
policies       which interests an agent announces
"""
