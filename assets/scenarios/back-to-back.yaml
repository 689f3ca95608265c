version: 1
description: Two ads in a row at each level (SCTE 138, Figure 3), all in one 64-QAM multiplex
duration: 22s
modulation: 64-QAM
pcr: common
channels:
  - number: 1
    name: Harbour Lights
    breaks:
      - at: 3s
        level: 1
        sets: &sets
          - duration: 3s
            ads:
              - {name: ad1, title: Good Dog Biscuits, rule: '"dog" in pets'}
              - {name: ad2, title: Seven-Seat Wagon, rule: children > 0}
              - {name: ad3, title: Island Getaways, rule: income >= 100000}
          - duration: 3s
            ads:
              - {name: ad4, title: Pizza Night, rule: children > 0}
              - {name: ad5, title: Garden Centre, rule: region == "town"}
              - {name: ad6, title: City Bikes, rule: region == "city"}
      - at: 11s
        level: 0
        sets: *sets
