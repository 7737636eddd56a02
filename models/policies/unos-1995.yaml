# The UNOS point system of July 1995: waiting time, HLA match and sensitisation.
# As Zenios (1996) gives it in section 3.1, with identical blood types as in section 6.3.4.
format: 1
parameters: {sensitized_points: 4}
blood_rule: identical
tiers:
  - {name: zero-mismatch, when: mismatches.abdr == 0}
  - {name: local}
points:
  waiting: floor(candidate.years_waiting) + candidate.waiting_rank
  hla: lookup(mismatches.b + mismatches.dr, [7, 5, 2, 0, 0])
  sensitized: sensitized_points * candidate.sensitized
