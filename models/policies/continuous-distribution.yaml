# Illustrative: one score in place of classifications, after OPTN's proposals of 2022. Not a policy.
# The weights and scales are recalled from its "combined AHP" scenario, and unverified. Who may be
# offered a kidney, and which kidneys favour children and the safety net, are assumed as in kas250.
# Every weight is a parameter, for a sweep or `ktm optimize`. It reads what kas250 reads.
format: 1
parameters:
  urgency_weight: 0.15
  dr_weight: 0.05
  longevity_weight: 0.05
  blood_type_weight: 0.05
  cpra_weight: 0.15
  living_donor_weight: 0.15
  child_weight: 0.15
  safety_net_weight: 0.05
  waiting_weight: 0.1
  proximity_weight: 0.1
  high_kdpi_proximity: 1 # multiplies the weight of proximity above a KDPI of 85
  cpra_base: 100000
blood_rule: kas

definitions:
  child: candidate.age < 18
  # The limits of KDPI are for a score that is rounded to a whole number.
  high_kdpi: donor.kdpi >= 85.5
  blood_permitted: candidate.blood_type != "B" or donor.blood_type == "B" or candidate.a2_eligible
  # Children have no EPTS, and count as the best.
  epts: if(child, 0, candidate.epts)
  # The share of US donors of 2024 whose blood type the candidate cannot take.
  incompatible_donors: >-
    0.512 * (candidate.blood_type == "O") + 0.401 * (candidate.blood_type == "B")
    + 0.145 * (candidate.blood_type == "A")

tiers:
  - {name: everybody, when: blood_permitted and (not high_kdpi or (candidate.accepts_high_kdpi and not child))}

points:
  urgency: urgency_weight * candidate.medically_urgent
  dr: dr_weight * lookup(mismatches.dr, [1, 0.7, 0])
  longevity: longevity_weight * (0.5 + 2 * (epts / 100 - 0.5) * (donor.kdpi / 100 - 0.5))
  blood_type: blood_type_weight * incompatible_donors
  cpra: cpra_weight * (cpra_base^(candidate.cpra / 100) - 1) / (cpra_base - 1)
  living_donor: living_donor_weight * candidate.prior_living_donor
  child: child_weight * (candidate.age_at_listing < 18 and donor.kdpi < 34.5)
  safety_net: safety_net_weight * (candidate.safety_net and donor.kdpi >= 20.5)
  waiting: waiting_weight * max(candidate.years_waiting, candidate.dialysis_years) / 10
  proximity: >-
    proximity_weight * if(high_kdpi, high_kdpi_proximity, 1)
    * linear(distance_nm, [50, 250, 500, 1500, 5181], [1, 0.85, 0.25, 0.2, 0])
