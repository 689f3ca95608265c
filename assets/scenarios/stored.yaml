version: 1
description: One break with ads on the disk, or on a connected TV's server
duration: 16s
stored:
  - {name: ad1, title: Seven-Seat Wagon, duration: 5s, rule: children > 0}
  - {name: ad2, title: Good Dog Biscuits, duration: 5s, rule: '"dog" in pets'}
  - {name: ad3, title: Island Getaways, duration: 5s, rule: income >= 100000}
channels:
  - number: 1
    name: Harbour Lights
    rf: 30
    breaks:
      - at: 4s
        level: 1
        duration: 5.54s
        default: Stay Tuned
        ads:
          - {name: ad4, title: Pizza Night, rule: income < 30000}
