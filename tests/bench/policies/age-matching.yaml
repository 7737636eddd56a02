# A term that needs both ages.
points:
  waiting: log(1 + candidate.years_waiting)
  hla: 6 - mismatches.abdr
  age_gap: -abs(candidate.age - donor.age) / 5
