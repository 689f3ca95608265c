version: 1
description: Two channels, with a seamless Level 1 break and back-to-back Level 0 ads
duration: 31s
channels:
  - number: 1
    name: Harbour Lights
    rf: 30
    breaks:
      - at: 4s
        level: 1
        duration: 5s
        default: Stay Tuned
        ads:
          - {name: ad1, title: Seven-Seat Wagon, rule: children > 0}
          - {name: ad2, title: Good Dog Biscuits, rule: '"dog" in pets'}
          - {name: ad3, title: Island Getaways, rule: income >= 100000}
      - at: 14s
        level: 0
        rf: 31
        sets:
          - duration: 4s
            default: Stay Tuned
            ads:
              - {name: ad4, title: Pizza Night, rule: children > 0 or income < 30000}
              - {name: ad5, title: City Bikes, rule: region == "city"}
          - duration: 4s
            default: Stay Tuned
            ads:
              - {name: ad2, title: Good Dog Biscuits, rule: '"dog" in pets'}
              - {name: ad6, title: Garden Centre, rule: 'region in ["suburb", "town"]'}
  - number: 2
    name: Night Sky
    rf: 31
tour:
  - from: 0s
    to: 3s
    captions:
      - text: SCTE 138 lets a cable set-top swap in its own ads. This is such a box.
  - from: 2s
    to: 10s
    boxes: [{}, {household: dog-owner}, {household: traveller}, {household: student}]
    captions:
      - text: Four homes are watching the same channel, on the same cable.
      - {at: 4.4s, text: "Each box switches to its own household's ad, or keeps the default."}
  - from: 2.5s
    to: 6.4s
    speed: 0.35
    captions:
      - text: "Level 1: the ads travel beside the channel. Each stream has a number, its PID. Watch the box's video PID, on the right."
      - {at: 4.4s, text: "It changed in a 10 ms Gap in the streams. Level 1 is invisible."}
  - from: 12.4s
    to: 16.6s
    speed: 0.4
    captions:
      - text: "Level 0: these ads are on another frequency, RF 31. Tuning to it takes a quarter of a second."
      - {at: 14.4s, text: "So both frequencies send Filler: black and silence. The retune hides in it."}
  - from: 13.4s
    to: 17.4s
    speed: 0.45
    boxes: [{set: [device.tune=1200ms]}, {}]
    captions:
      - text: The box on the left has a slow tuner.
      - {at: 15.3s, text: "The Filler ran out before it had tuned, so it loses the start of the ad."}
  - from: 3.7s
    to: 5.3s
    speed: 0.25
    boxes: [{set: [device.register_load=16ms]}, {}]
    captions:
      - text: "At Level 1, being 6 ms late for the Gap is enough to damage the pictures."
  - from: 13s
    to: 16.5s
    captions:
      - text: "Your turn: drag Tune time past the end of the Filler. Press ? for help."
