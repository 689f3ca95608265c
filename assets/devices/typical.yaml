# A device profile for stb-sim. Use it with:  --device THIS-FILE
# The values are the defaults. --set device.KEY=VALUE overrides any of them.
version: 1
description: The default box; a model, not a measurement of any product
tune: 250ms           # from a retune until packets flow
register_load: 2ms    # from writing a PID register until it takes effect
levels: [0, 1]        # at which it can switch
codecs: all           # in which it can show an ad; or some of [mpeg2, avc, hevc]
stored: all           # the stored ads that have reached its disk; or their names
decoder: dual         # changes between MPEG-2 and AVC at once; or "reload"
reload: 400ms         # how long that takes with "decoder: reload"
audio_buffer: unlimited   # or bytes; the T-STD gives AC-3 2592
disk_seek: 20ms       # from leaving the network until a stored ad can be read
disk_filler: 0ms      # Filler before each stored ad, to cover that
tier: all             # of the cues that it obeys: all, or 0 to 4094
heartbeat: 10m        # silence on the cue PIDs that raises an alarm; 0s for never
break_types: [0x22, 0x30, 0x32, 0x34, 0x36]   # segmentation types that open a break
