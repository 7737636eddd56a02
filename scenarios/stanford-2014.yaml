# Rare blood types wait longer even when supply matches demand. How few cross-transplants end that?
#   ktm analyze cross-transplant stanford-2014 [--simulate]
# From Stanford et al. (2014): a load of 0.9, bursty arrivals, and no deaths. The blood types are
# reconstructed from their ratios for Canada (O is 5 times B and 15 times AB, and A is 14 times
# AB). The scale is assumed: 99 kidneys a year, of which 45, 42, 9 and 3 are O, A, B and AB.
format: 1
model: plain-queue
candidates:
  per_year: 89.1
  arrivals: {hyperexponential: 3.77} # or poisson, or deterministic
  blood_type: &canada {O: 0.454545454545, A: 0.424242424242, B: 0.090909090909, AB: 0.030303030303}
donors: {per_year: 99, blood_type: *canada}
waitlist: {death_rate: 0}

policies:
  - {name: identical, policy: fcft}
  - {name: cross-transplant, policy: fcft, blood_rule: cross-transplant}
  - {name: compatible, policy: fcft, blood_rule: compatible}

clock: exact
# The queue of type AB takes centuries to settle.
warmup: {years: 1000}
years: 4000
replicates: 20
