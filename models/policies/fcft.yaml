# First come, first transplanted: the longest wait first.
format: 1
blood_rule: identical
points:
  waiting: candidate.years_waiting
