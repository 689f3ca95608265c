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
