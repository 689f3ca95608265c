version: 1
description: HEVC at 720p25 with AAC in LATM, at both levels
duration: 14s
video: {codec: hevc, format: 720p25}
audio: {codec: aac-latm}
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
