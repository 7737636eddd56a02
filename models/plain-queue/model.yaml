# A list that meets every assumption of the queueing formulas. README.md says what is assumed.
# A scenario gives it rates, blood types and races. Rates are per year.
format: 1
groups:
  sex: [either]
  race: [anyone]
candidates:
  per_year: 12
  sex: {either: 1}
  race: {anyone: 1}
  age: 50
  blood_type: {O: 1}
  hla: one_tissue_type.csv
  sensitized: 0
  body_surface_area: {log_mean: 0.6, log_sd: 0}
donors:
  per_year: 10
  kidneys: 1
  sex: {either: 1}
  race: {anyone: 1}
  age: 40
  blood_type: {O: 1}
  hla: one_tissue_type.csv
waitlist: {death_rate: 0.2, quality: 0.62}
graft: # assumed; no queueing formula uses them
  death_rate: 0.04
  prognostic_index: 0
  baseline: 0.07
  baseline_index: 0
  relist: 0
  quality: 0.75
offers: {accept: 1, crossmatch: none, forced_at: none}
