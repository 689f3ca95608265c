version: 1
description: One Level 1 break, with the ads beside the channel
duration: 16s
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
