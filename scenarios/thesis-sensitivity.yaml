# Do the thesis's conclusions survive other rates of acceptance, crossmatch and relisting?
# The study of thesis-1996 on a grid. The first value of each key is the model's own. The other
# rates of acceptance and crossmatch are those of Zenios's (1996) sensitivity analysis, and those of
# relisting are assumed. pi-0.0 is a research benchmark that uses race and sex.
format: 1
model: us-1995
policies:
  - fcft
  - unos-1995
  - {name: pi-0.0, policy: prognostic-index, parameters: {alpha: 0.0}}
years: 10
replicates: 40
seed: 1
# With less relisting the list never grows to the 380 of thesis-1996, which takes about this long.
warmup: {policy: unos-1995, years: 23}
sweep:
  offers.accept: [0.42, 0.56, 0.70]
  offers.crossmatch:
    - {sensitized: 0.854, unsensitized: 0.092}
    - {sensitized: 0.4862, unsensitized: 0.0395}
  graft.relist: [0.75, 0.5, 1.0]
