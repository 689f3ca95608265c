# A switch list names the services and times in streams that have no signalling
# of stb-sim's. "check", "run" and "play" all take it as their SOURCE.
version: 1
description: Two captures, with a break at each level

captures:
  - file: network.ts        # relative to this file
  - file: ads.ts
    offset: 120ms           # its first packet came this long after time 0

breaks:
  - level: 1
    primary: {capture: network.ts, program: 1}
    # A time is when a picture is presented: from time 0, as "check" prints it,
    # or by the Primary Channel's stamp, as in "pts 1296360".
    at: 4.404s
    duration: 5s            # or "until", with the time of the switch back
    ads:
      - {name: wagon, program: 2, rule: children > 0}   # in the primary's capture
      - {name: biscuits, program: 3}                    # no rule: for every household

  # At Level 0, any time within the Filler will do. A break that begins when the
  # one before it ends is its next content set.
  - level: 0
    primary: {capture: network.ts, program: 1}
    at: 14.5s
    until: 20.4s
    ads:
      - {name: pizza, capture: ads.ts, program: 1}
