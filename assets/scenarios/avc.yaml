version: 1
description: AVC at 720p59.94 with 5.1 E-AC-3, at both levels
duration: 14s
video: {codec: avc, format: 720p59.94}
audio: {codec: eac3, channels: 5.1}
channels:
  - number: 1
    name: Harbour Lights
    breaks:
      - at: 2s
        level: 1
        duration: 3s
        ads: &ads
          - {name: ad1, title: Seven-Seat Wagon, rule: children > 0}
          - {name: ad2, title: Good Dog Biscuits, rule: '"dog" in pets'}
      - at: 7s
        level: 0
        rf: 31
        duration: 3s
        ads: *ads
