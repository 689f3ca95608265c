version: 1
description: Campaigns with priorities, caps, a clash, a sequence, a rotation and a control group
duration: 18s
air_time: 2026-01-05 20:00
channels:
  - name: Harbour Lights
    breaks:
      - at: 5s
        level: 1
        sets:
          - duration: 3s
            default: Stay Tuned
            ads:
              - {name: wagon, title: Seven-Seat Wagon}
              - {name: teaser, title: Coming Soon}
              - {name: reveal, title: Island Getaways}
          - duration: 3s
            default: Stay Tuned
            ads:
              - {name: roadster, title: Red Roadster}
              - {name: biscuits, title: Good Dog Biscuits}
          - duration: 3s
            default: Stay Tuned
            ads:
              - {name: pizza, title: Pizza Night}
              - {name: bikes, title: City Bikes}
campaigns:
  - {name: wagon, rule: children > 0, priority: 2, category: cars, caps: 2 per week, spacing: 36h}
  - {name: islands, ads: [teaser, reveal], sequence: true, rule: income >= 60000, priority: 1}
  - {name: roadster, rule: income >= 50000, priority: 1, category: cars, until: 2026-01-07}
  - {name: biscuits, rule: '"dog" in pets', control: 10%}
  - {name: pizza, rule: avail.daypart == "prime", weight: 3, caps: 4 in all}
  - {name: bikes, rule: region != "rural", weight: 1}
