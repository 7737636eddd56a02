# Which cross-transplant shares and selection probabilities close the ethnic gap once HLA matters?
#   ktm run kremer-hla-equity -o equity.h5
#   ktm summary equity.h5 --by race --metric time_on_list_months
# Kremer (2017, section 6.3) left this open. Every policy here runs on the thesis's ideal model, in
# which a kidney goes only to somebody whom it suits. docs/queueing-models.md gives the answer.
# The last two policies draw lots by race. They are research benchmarks, not proposals.
format: 1
model: kremer-2017
candidates: {per_year: 865} # as in the thesis's section 6.2

policies:
  - {name: identical, policy: fcft}
  # Equation 6.10, which leaves HLA out.
  - {name: formula-shares, policy: fcft, blood_rule: cross-transplant}
  # The shares and probabilities below are fitted, on other seeds than this scenario's.
  - name: fitted-shares
    policy: fcft
    blood_rule: &shares {O: {O: 0.934, B: 0.066}, A: {A: 0.867, AB: 0.133}, B: [B], AB: [AB]}
  # Equation 5.2, with each kidney still needing a candidate whom it suits.
  - {name: formula-selection, policy: fcft, blood_rule: *shares, selection: {race: by-suitability}}
  - name: fitted-selection
    policy: fcft
    blood_rule: *shares
    selection: {race: {white: 0.302, black: 0.354, asian: 0.179, hispanic: 0.165}}

clock: exact
# Every policy starts from this one's short lists. Under `identical`, type B is so nearly unstable
# that its list is still growing at the end, so those waits depend on `years`.
warmup: {policy: fitted-shares, years: 5}
years: 200
replicates: 10
