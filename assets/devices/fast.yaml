version: 1
description: A recent box with two tuners; a model, not a measurement of any product
trigger: uniform(0.1ms, 0.5ms)
decision: uniform(0.1ms, 0.4ms)
tune: normal(120ms, 15ms)
key: uniform(10ms, 30ms)
decoder_restart: 5ms
register_load: uniform(0.2ms, 0.6ms)
disk_seek: uniform(1ms, 3ms)
tuners: 2
