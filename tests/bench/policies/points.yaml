# Tiers and points over the candidate, the donor and the mismatches, like a real scheme.
tiers:
  - {name: hard-to-match, when: candidate.sensitized and mismatches.b + mismatches.dr <= 1}
  - {name: everybody}
points:
  waiting: candidate.years_waiting
  hla: lookup(mismatches.dr, [2, 1, 0]) + 0.3 * (2 - mismatches.a)
  young: 3 * (candidate.age < 40 and donor.age < 40)
  repeat: -1.5 * min(candidate.prior_transplants, 2)
