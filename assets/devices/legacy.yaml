version: 1
description: An early MPEG-2 box that needs long Filler; a model, not a measurement of any product
levels: [0]
codecs: [mpeg2]
# It empties its decoders at a retune, so it waits until the Filler is on the screen.
retune: flush
trigger: uniform(80ms, 120ms)
decision: uniform(10ms, 30ms)
tune: lognormal(480ms, 750ms)
psi: parse
key: uniform(80ms, 250ms)
decoder_restart: 100ms
register_load: uniform(10ms, 30ms)
disk_seek: lognormal(150ms, 400ms)
on_damage: black
