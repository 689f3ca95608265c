version: 1
description: Switches on splice_countdown alone, the second break on a new time base (ITU-T J.189)
duration: 14s
trigger: countdown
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
        clock_jump: 1h
        duration: 3s
        ads: *ads
