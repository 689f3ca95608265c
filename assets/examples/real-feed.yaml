# Your own capture as the Primary Channel. Paths are relative to this file.
# Its format, length and clock become the plant's, and its pictures are carried
# as they are, except around a cut that is not clean.
version: 1
description: Your own capture, with ads at its cues and more on the box's disk
trigger: scte35
channels:
  - capture: feed.ts
    # program: 2                  # default: the first that can be played
    # reencode: true              # if build says that it cannot match the feed
    breaks:
      - at: cues                  # at each break that the feed announces; or a time
        level: 1                  # the default ad is the feed's own
        ads:
          - {name: spot, media: spot.mp4, rule: children > 0}
stored:                           # on the disk; offered before a set's own ads
  - {name: local, media: local.mp4, rule: region == "rural"}
