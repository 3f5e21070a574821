# yaml-language-server: $schema=campaign.schema.json
#
# A CHILL-like radar: S and X band share one antenna and write separate files. The equal sites
# in those files tell twinband that the beams coincide. Paths, times and levels are examples.

target:
  name: chill-x
  files: "data/chill/**/CHX*.nc"
  band: X
  beam_width_deg: 0.3  # On a shared dish the X-band beam is the narrower.
  elevation: [1.5, 2.5]  # Leave out the lowest tilt, if terrain blocks it.

reference:
  name: chill-s
  files: "data/chill/**/CHL*.nc"
  band: S
  beam_width_deg: 1.0

events:
  - name: "2013-07-18"
    start: "2013-07-18T20:00:00Z"
    end: "2013-07-19T01:00:00Z"
    freezing_level_m: 4600
  - name: "2013-09-12"
    start: "2013-09-12"
    end: "2013-09-12"  # A date alone covers the whole day.
    freezing_level_m: 4400
