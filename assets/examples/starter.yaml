# A scenario for stb-sim. Try it with:  stb-sim play THIS-FILE
# The settings show their defaults. --set KEY=VALUE overrides any of them.
version: 1
description: Every common key, with comments
duration: 30s            # of every channel, breaks included

video:
  codec: mpeg2           # or avc, hevc
  format: 480i29.97      # or 576i25, 720p59.94, 1080i29.97, ...
  aspect: "16:9"         # or 4:3, in standard definition
  # bitrate: 3.5M        # for each service; the default depends on the format
audio:
  codec: ac3             # or eac3, aac, aac-latm, dts
  channels: stereo       # or 5.1
  # bitrate: 192k
modulation: 256-QAM      # or 64-QAM
filler: 533ms            # Level 0: how long a box has to retune
gap: 10ms                # Level 1: how long it has to load a PID register
trigger: stc             # or countdown, to switch on splice_countdown
pcr: service             # a PCR PID for each service, or one in "common"
clock:
  start: 900000          # the first clock value, in 90 kHz ticks
  locked: false          # true gives every multiplex the same clock

channels:
  - number: 1
    name: My Channel
    rf: 30
    # media: programme.mp4         # your own file, here or on any ad
    breaks:
      # Level 1: the ads ride in the channel's own multiplex.
      - at: 4s
        level: 1
        duration: 5s
        default: House Ad          # on the primary PIDs, for everyone else
        ads:                       # the first ad whose rule matches wins
          - name: wagon
            title: Seven-Seat Wagon
            rule: children > 0 and income >= 50000
          - name: biscuits
            title: Good Dog Biscuits
            rule: '"dog" in pets'  # a rule that begins with " needs 'quotes'
          - name: spanish
            only: audio            # or video; Level 1 only
            rule: language == "es"

      # Level 0: the ads ride on any multiplex. These two sets run back to back.
      - at: 14s
        level: 0
        rf: 31
        sets:
          - duration: 4s
            ads:
              - {name: bikes, title: City Bikes, rule: region == "city"}
              - {name: garden, title: Garden Centre, rule: region != "city"}
          - duration: 4s
            ads:
              - {name: pizza, title: Pizza Night, rule: children > 0}

# Terms for some of the ads. "stb-sim new scenario campaigns" shows more.
campaigns:
  - {name: wagon, caps: 3 per day, category: cars}

# Choose one with --household ID. The first is the default.
households:
  - id: home-a
    attributes: {children: 2, income: 72000, language: en, pets: [], region: suburb}
  - id: home-b
    attributes: {children: 0, income: 41000, language: es, pets: [cat], region: city}
