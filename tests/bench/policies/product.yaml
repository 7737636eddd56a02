# Not a sum, so the candidate's own part cannot be bounded apart from the rest.
points:
  benefit: (1 + candidate.years_waiting) * exp(-prognostic_index)
