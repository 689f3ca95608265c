# A device profile for stb-sim. Use it with:  --device THIS-FILE
# The values are the defaults. --set device.KEY=VALUE overrides any of them.
version: 1
description: The default box; a model, not a measurement of any product

# The stages of a switch. Each is drawn afresh every time (see --seed), from one of:
#   250ms                      uniform(200ms, 400ms)
#   normal(250ms, 30ms)        lognormal(250ms, 450ms): the median, and the 95th percentile
#   bench.csv                  your own measurements; bench.csv#COLUMN names the column
trigger: 0ms          # from the switch point until the box acts
decision: 0ms         # then choosing an ad; 0ms for a box that chooses ahead
tune: 250ms           # from a retune until packets flow
key: 0ms              # then getting the new service's key; Level 0 only
decoder_restart: 0ms  # then until the decoders take new data; Level 0 only
register_load: 2ms    # from writing a PID register until it takes effect
disk_seek: 20ms       # from leaving the network until a stored ad can be read
fetch: 150ms          # or until a modelled server begins to send it; see "ads"

tuners: 1             # a second one locks ahead of the switch
lock_timeout: 1s      # before a tuner that fails to lock tries again
psi: signalled        # takes the PIDs from the signalling; or "parse", to wait for the PAT and PMT
retune: play-out      # the decoders' buffers play out; or "flush"
on_damage: conceal    # shows what libav makes of it; or "freeze", or "black"

levels: [0, 1]        # at which it can switch
codecs: all           # in which it can show an ad; or some of [mpeg2, avc, hevc]
stored: all           # the stored ads that have reached its disk; or their names
decoder: dual         # changes between MPEG-2 and AVC at once; or "reload", or "fixed" if it cannot
reload: 400ms         # how long that takes with "decoder: reload"
audio_buffer: unlimited   # or bytes; the T-STD gives AC-3 2592
disk_filler: 0ms      # Filler before each stored ad, to cover the seek
ads: disk             # where its stored ads are; a connected TV has "prefetch" or "on-demand"
fetch_rate: 50Mb/s    # at which a modelled server sends them
fetch_filler: 533ms   # Filler before each ad that is fetched on demand
tier: all             # of the cues that it obeys: all, or 0 to 4094
heartbeat: 10m        # silence on the cue PIDs that raises an alarm; 0s for never
break_types: [0x22, 0x30, 0x32, 0x34, 0x36]   # segmentation types that open a break
