# Eurotransplant's kidney allocation system (ETKAS) from March 2021, within one country.
# From de Ferrante (2025) and his simulator, not from Eurotransplant's manual. For all seven
# countries, use et-2021.
#
# Left out: the Acceptable Mismatch programme; the senior programme, so donors of 65 or more are
# allocated like the rest; rescue offers; offers abroad; Austria's regional balance; and waiting
# time returned after an early graft loss.
# Assumed: a region is a circle around the donor. DR17 and DR18 are kept apart, where ETKAS counts
# both as DR3, and the antigens' frequencies are those of the model's donors.
#
# It reads the candidate's cpra (for vPRA), dialysis_years, medically_urgent and prior_living_donor,
# and the coordinates of both, from the model or from the columns of your own files.
format: 1
matching: {a: broad, b: broad, dr: split}
parameters:
  # Austria, Belgium and Germany give 100 in another region, and the other countries 300.
  other_region_points: 100
  region_nm: 100 # assumed
  child_by_listing: 0 # 1 outside Germany: whoever was listed before 18 stays a child
  living_donor_points: 500 # unverified
  # These give everybody in the country the same points.
  net_exports: 0
  lowest_net_exports: 0
  # Of Eurotransplant's donors, as in that simulator.
  frequency_o: 0.44
  frequency_a: 0.4174
  frequency_b: 0.1148
  frequency_ab: 0.0416
blood_rule: identical

# The mismatch probability uses the gene frequencies of the model's donors. ktm says so if those of
# the common antigens are not Eurotransplant's, which are these.
expected_frequencies:
  of: Eurotransplant
  antigens: {
    A1: 0.1533, A10: 0.05585, A11: 0.05915, A19: 0.12475, A2: 0.2915, A3: 0.1493, A9: 0.11825,
    B12: 0.11945, B15: 0.07705, B18: 0.05065, B35: 0.1006, B40: 0.0694, B5: 0.07845, B7: 0.125,
    B8: 0.10405, DR1: 0.10893, DR11: 0.11528, DR13: 0.13174, DR15: 0.13564, DR3: 0.11934,
    DR4: 0.13449, DR7: 0.11438}

definitions:
  child: if(child_by_listing, candidate.age_at_listing, candidate.age) < 18
  matched: mismatches.abdr == 0
  homozygous_match: matched and donor.homozygous_loci == 3
  blood_frequency: >-
    if(candidate.blood_type == "O", frequency_o, if(candidate.blood_type == "A", frequency_a,
       if(candidate.blood_type == "B", frequency_b, frequency_ab)))
  # That one donor has the right blood type, no unacceptable antigen and at most one mismatch.
  good_donor_chance: >-
    blood_frequency * (1 - candidate.cpra / 100)
    * (candidate.zero_mismatch_chance + candidate.one_mismatch_chance)

tiers:
  - {name: homozygous-3, when: homozygous_match and candidate.homozygous_loci == 3}
  - {name: homozygous-2, when: homozygous_match and candidate.homozygous_loci == 2}
  - {name: homozygous-1, when: homozygous_match and candidate.homozygous_loci == 1}
  - {name: zero-mismatch, when: matched}
  - {name: child, when: child and donor.age < 18}
  - {name: everybody}

points:
  hla: 400 * (1 - mismatches.abdr / 6) * if(child, 2, 1)
  waiting: 33.33 * candidate.dialysis_years
  child: 100 * child
  urgency: 500 * candidate.medically_urgent
  living_donor: living_donor_points * candidate.prior_living_donor
  mismatch_probability: 100 * (1 - good_donor_chance)^1000
  distance: if(distance_nm <= region_nm, 300, other_region_points)
  balance: 30 * (net_exports - lowest_net_exports)
