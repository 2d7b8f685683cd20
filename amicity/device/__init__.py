"""Runs an agent on a device, over MQTT.

broker      where the broker is, and how to sign in
topics      the names of our topics, and subscriptions that do not overlap
connection  stays connected; `outbox` bounds its queues, and `failures` reads its errors
inbox       shares the agent's time fairly between sensors and neighbours
presence    who is online; `claim` lets one process have a name
runner      drives one agent: happenings in, effects out
service     the process of `amicity agent`; `calling` runs the user's code
clocks      the device's clocks, and how long it was down
store       the SQLite file; `saving` decides when to write to it
exposure    the view that an agent may publish, with `discretion`; `watching` reads views
discovery   patterns as Home Assistant's binary sensors
showing     publishes those two
embedded    a broker for a first try
recorder    live traffic into a log
rehearsal   a scenario over a real broker, on a `stage` of many connections
deployment  the files of `amicity deploy`
"""
