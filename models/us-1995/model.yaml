# The average US organ procurement organisation of 1995 (Zenios 1996), partly reconstructed.
# README.md gives the source of every number. Rates are per year.
format: 1
groups:
  sex: [female, male]
  race: [white, black]
# These two are for typings in your own files.
antigen_splits: antigen_splits.csv
hla: {equivalences: optn-2025, alleles_in_tables: first-field}
candidates:
  per_year: 133.95
  trend: 4.48
  sex: {female: 0.3891, male: 0.6109}
  race: candidate_race.csv
  age: candidate_age.csv
  blood_type: reconstructed_blood_type.csv
  hla: reconstructed_antigen_frequencies.csv
  sensitized: candidate_sensitized.csv
  body_surface_area: {log_mean: body_surface_area.csv, log_sd: 0.1471}
donors:
  per_year: 56.3
  kidneys: 2
  sex: {female: 0.38, male: 0.62} # assumed
  race: {white: 0.904, black: 0.096}
  age: reconstructed_donor_age.csv
  blood_type: reconstructed_blood_type.csv
  hla: reconstructed_antigen_frequencies.csv
waitlist:
  death_rate: reconstructed_waitlist_mortality.csv
  quality: 0.62
graft:
  death_rate: graft_mortality.csv
  prognostic_index: graft_cox.csv
  baseline: reconstructed_graft_baseline.csv
  baseline_index: -0.24 # reconstructed
  relist: 0.75
  quality: 0.75
offers:
  accept: 0.42
  crossmatch: {sensitized: 0.854, unsensitized: 0.092}
  forced_at: 3
sharing: zero-mismatch
nation:
  donors_per_year: 4110.39
  list_size: {white: 13722, black: 13733}
  share_accept: 0.35
