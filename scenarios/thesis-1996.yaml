# How much graft life can allocation gain, and at whose cost? The study of Zenios (1996).
# The average OPO over ten years, as in chapter 7. The pi policies are research benchmarks that use
# race and sex; their number is the subsidy for Black candidates.
format: 1
model: us-1995
policies:
  - fcft
  - unos-1995
  - {name: pi-0.0, policy: prognostic-index, parameters: {alpha: 0.0}}
  - {name: pi-0.5, policy: prognostic-index, parameters: {alpha: 0.5}}
  - {name: pi-1.0, policy: prognostic-index, parameters: {alpha: 1.0}}
  - {name: pi-1.5, policy: prognostic-index, parameters: {alpha: 1.5}}
  - {name: pi-2.0, policy: prognostic-index, parameters: {alpha: 2.0}}
years: 10
replicates: 40
seed: 1
clock: monthly
warmup: {policy: unos-1995, until_list_size: 380}
