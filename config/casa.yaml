# yaml-language-server: $schema=campaign.schema.json
#
# A CASA-like network: three X-band radars against one distant WSR-88D. Each target gets its own
# row per event. Paths, times and levels are examples.

target:
  - &node  # The other radars take this one's settings, and replace what differs.
    name: addison
    files: "data/casa/addison*"
    band: X
    beam_width_deg: 1.4
  - <<: *node
    name: cleburne
    files: "data/casa/cleburne*"
  - <<: *node
    name: denton
    files: "data/casa/denton*"

reference:
  name: KFWS
  files: "data/kfws/**/KFWS*"
  band: S
  # Legacy Level II files hold no position, and need it here:
  # site: {latitude: 32.573, longitude: -97.303, altitude_m: 236}

events: casa-events.csv
freezing_level_m: 4000  # For the rows of the sheet that give none.
