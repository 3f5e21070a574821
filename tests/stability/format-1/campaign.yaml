format_version: 1
target:
  - {name: east, files: "east/**/*.nc", band: X, elevation: [1.5, 2.5], fields: {DBZH: DBTH}}
  - name: west
    files: ["west/a/*", "west/b/*"]
    band: C
    beam_width_deg: 1.4
    offsets: {z_db: 1.5, zdr_db: -0.2}
    clean: {system_phase_deg: 120, phase_period_deg: 180}
reference:
  files: "sband/*"
  band: S
  site: {latitude: 40, longitude: -100, altitude_m: 500}
freezing_level_m: 4000
events:
  - {name: "2024-06-03", start: "2024-06-03T18:00:00Z", end: "2024-06-03T19:00:00Z", freezing_level_m: 4600}
  - {name: showers, start: 2024-06-06, end: 2024-06-06}
match: {cell_size_m: 500}
thresholds: {max_z_dbz: 38, max_zdr_db: null}
fit: {seed: 7}
split: {method: constraint}
