# A device profile for stb-sim. Use it with:  --device THIS-FILE
# The values are the defaults. --set device.KEY=VALUE overrides any of them.
version: 1
description: The default box; a model, not a measurement of any product
tune: 250ms           # from a retune until packets flow
register_load: 2ms    # from writing a PID register until it takes effect
levels: [0, 1]        # at which it can switch
decoder: dual         # changes between MPEG-2 and AVC at once; or "reload"
reload: 400ms         # how long that takes with "decoder: reload"
