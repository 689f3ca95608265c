version: 1
description: A Level 1 set whose ads replace only the sound or only the picture
duration: 12s
channels:
  - number: 1
    name: Harbour Lights
    breaks:
      - at: 3s
        level: 1
        duration: 5s
        default: Summer Sale
        ads:
          - {name: spanish, only: audio, rule: language == "es"}
          - {name: local, title: Summer Sale in the Suburbs, only: video, rule: region == "suburb"}
          - {name: pets, title: Good Dog Biscuits, rule: '"dog" in pets'}
