# Your own programme and spots. Paths are relative to this file.
# "stb-sim build" says what it converted, and how loud each ad is.
version: 1
description: Your own video, still and sound files, converted and levelled
duration: 20s
video: {codec: avc, format: 720p59.94}
audio:
  codec: eac3
  normalise: true                 # bring each ad to the programme's loudness
channels:
  - name: My Channel
    media: programme.mp4          # loops if it is short
    breaks:
      - at: 5s
        level: 1
        duration: 6s              # each ad is trimmed or padded to this
        default: {media: house.mov}
        ads:
          - {name: spot, media: spot.mxf, rule: children > 0}
          - {name: poster, media: poster.png, sound: voice.wav, rule: income >= 100000}
          - {name: voice, only: audio, media: voice.wav, rule: region == "city"}
