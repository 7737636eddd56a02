# Do the same trade-offs hold where demand is almost twice the supply? New England in 1995.
# The rates of the New England Organ Bank (Zenios 1996, sections 6.3.1 and 6.3.2), with the
# national population. The pi policies are research benchmarks that use race and sex.
format: 1
model: us-1995
policies:
  - fcft
  - unos-1995
  - {name: pi-0.0, policy: prognostic-index, parameters: {alpha: 0.0}}
  - {name: pi-1.0, policy: prognostic-index, parameters: {alpha: 1.0}}
  - {name: pi-2.0, policy: prognostic-index, parameters: {alpha: 2.0}}
years: 10
replicates: 40
seed: 1
# Assumed: about as long as the average OPO takes to reach its starting list of 380.
warmup: {policy: unos-1995, years: 23}
candidates: {per_year: 642.74, trend: 21.50}
donors: {per_year: 169.0}
