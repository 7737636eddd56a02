# Four US ethnic groups in stable queues (Kremer 2017). README.md gives the source of every number.
format: 1
groups:
  sex: [either]
  race: [white, black, asian, hispanic]
population:
  race: {white: 0.6224, black: 0.1327, asian: 0.0612, hispanic: 0.1837}
candidates:
  per_year: 550
  sex: {either: 1}
  race: {white: 0.4499, black: 0.2975, asian: 0.0720, hispanic: 0.1798}
  age: 50
  blood_type: blood_type.csv
  hla: one_tissue_type.csv
  sensitized: 0
  body_surface_area: {log_mean: 0.6, log_sd: 0}
donors:
  per_year: 1000
  kidneys: 1
  sex: {either: 1}
  race: {white: 0.6927, black: 0.1306, asian: 0.0345, hispanic: 0.1420}
  age: 40
  blood_type: blood_type.csv
  hla: one_tissue_type.csv
waitlist: {death_rate: 0, quality: 0.62}
graft: # assumed; no queueing formula uses them
  death_rate: 0.04
  prognostic_index: 0
  baseline: 0.07
  baseline_index: 0
  relist: 0
  quality: 0.75
offers:
  accept: 1
  crossmatch: none
  forced_at: none
  suitability: # by the candidate's race, then the donor's
    white: {white: 0.77, black: 0.52, asian: 0.43, hispanic: 0.68}
    black: {white: 0.18, black: 0.61, asian: 0.08, hispanic: 0.26}
    asian: {white: 0.29, black: 0.15, asian: 0.78, hispanic: 0.30}
    hispanic: {white: 0.58, black: 0.42, asian: 0.35, hispanic: 0.69}
