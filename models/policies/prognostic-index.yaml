# The lowest risk of graft failure first. A research benchmark only: it uses race and sex.
# Zenios (1996), equation 7.1, who calls it unacceptable as practice. 0.4205 is the graft model's
# coefficient for Black recipients, so alpha 1 cancels it, and a larger alpha favours them.
format: 1
parameters: {alpha: 0}
blood_rule: identical
points:
  prognosis: -prognostic_index
  subsidy: 0.4205 * alpha * (candidate.race == "black")
