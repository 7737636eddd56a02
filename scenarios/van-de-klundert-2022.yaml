# How equal can the blood types' waits be made when the whole US list is short of kidneys?
#   ktm analyze equitable-flow van-de-klundert-2022 --blood-rule kas [--simulate]
# From van de Klundert et al. (2022). The shares are reconstructed from their tables 1 and 2: each
# blood type has its printed total, divided between the races as its rounded cells are.
format: 1
model: plain-queue
groups: {race: [white, black, hispanic, asian]}
candidates:
  per_year: 30816
  race: {white: 0.452095, black: 0.289917, hispanic: 0.184061, asian: 0.073927}
  blood_type:
    white: {O: 0.449020, A: 0.401590, B: 0.110596, AB: 0.038794}
    black: {O: 0.503593, A: 0.252571, B: 0.203507, AB: 0.040330}
    hispanic: {O: 0.592197, A: 0.288835, B: 0.097794, AB: 0.021175}
    asian: {O: 0.392278, A: 0.244232, B: 0.297590, AB: 0.065900}
donors:
  per_year: 12862
  a2_share: 0.2
  a2b_share: 0.2
  race: {white: 0.691356, black: 0.138321, hispanic: 0.145243, asian: 0.025080}
  blood_type:
    white: {O: 0.449334, A: 0.415126, B: 0.099804, AB: 0.035735}
    black: {O: 0.499885, A: 0.253034, B: 0.202428, AB: 0.044653}
    hispanic: {O: 0.607150, A: 0.296055, B: 0.082620, AB: 0.014175}
    asian: {O: 0.399563, A: 0.279109, B: 0.239236, AB: 0.082091}
waitlist: {death_rate: 0.196}

policies:
  - {name: compatible, policy: fcft, blood_rule: equitable-flow}
  - {name: identical, policy: fcft}
  - {name: kas, policy: fcft, blood_rule: {equitable-flow: kas}}

clock: exact
# `ktm run` starts every policy from the first one's list, which takes about 15 years to forget.
# `ktm analyze --simulate` warms up under the rule that it simulates.
warmup: {years: 30}
years: 40
replicates: 4
