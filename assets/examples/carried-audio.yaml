# Sound that cannot be encoded here is carried frame by frame from your own
# files: transport streams, or bare streams. Paths are relative to this file.
version: 1
description: Your own AC-4, MPEG-H, DTS-UHD or DTS-HD, switched frame by frame
duration: 18s
audio:
  codec: ac4                      # or mpeg-h, dts-uhd, dts-hd
  filler: silence.ts              # Level 0 needs silence in that codec
channels:
  - name: My Channel
    sound: programme.ts           # pictures are generated, unless you add media
    breaks:
      - at: 3s
        level: 1
        duration: 3s
        default: {sound: house.ts}
        ads: &ads
          - {name: spot, sound: spot.ts, rule: children > 0}
      - at: 9s
        level: 0
        rf: 31
        duration: 3s
        default: {sound: house.ts}
        ads: *ads
