version: 1
description: 576i25 with DTS, and an ad that is narrower than the channel
duration: 14s
video: {format: 576i25}
audio: {codec: dts}
channels:
  - number: 1
    name: Harbour Lights
    breaks:
      - at: 2s
        level: 1
        duration: 3s
        ads: &ads
          - {name: ad1, title: Seven-Seat Wagon, rule: children > 0, video: {width: 352}}
          - {name: ad2, title: Good Dog Biscuits, rule: '"dog" in pets'}
      - at: 7s
        level: 0
        rf: 31
        duration: 3s
        ads: *ads
