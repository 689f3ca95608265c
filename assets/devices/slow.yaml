version: 1
description: A box that the usual Filler and Gap only sometimes cover; a model, not a measurement of any product
trigger: uniform(1ms, 3ms)
decision: uniform(0.5ms, 2ms)
tune: lognormal(390ms, 520ms)
key: uniform(30ms, 90ms)
decoder_restart: 20ms
register_load: normal(4ms, 1.2ms)
disk_seek: lognormal(60ms, 200ms)
on_damage: freeze
