version: 1
description: An AVC ad in an MPEG-2 channel (ITU-T J.286); try --device reloading
duration: 17s
codec_change: J.286
audio: {codec: aac}
channels:
  - number: 1
    name: Harbour Lights
    breaks:
      - at: 5s
        level: 1
        duration: 3s
        ads: &ads
          - {name: ad1, title: Seven-Seat Wagon, rule: children > 0, video: {codec: avc}}
          - {name: ad2, title: Good Dog Biscuits, rule: '"dog" in pets'}
      - at: 10s
        level: 0
        rf: 31
        duration: 3s
        ads: *ads
