# The US kidney allocation system with 250-mile circles: OPTN Policy 8, as of 10 December 2025.
# A tier is named after its sequence and its classification's number in the policy.
#
# Left out:
# - en bloc kidneys from donors under 18 kg;
# - multi-organ candidates, who are served before this list;
# - released organs and offers out of sequence, and candidates' own limits on donors, but for KDPI;
# - waiting time that is reinstated or modified, and the GFR of 20 at which an adult's time starts:
#   here it starts at listing or with dialysis, whichever came first.
# Assumed: CPRA is rounded to a whole percent, so 99.5 counts as 100.
#
# It reads these from the model, or from the columns of your own files:
# - of the donor: kdpi and a2;
# - of the candidate: cpra, epts, dialysis_years, accepts_high_kdpi, a2_eligible, prior_living_donor,
#   safety_net, medically_urgent and urgent_years;
# - the coordinates of both.
# The model's `offers.dual.willing` says who has opted in to offers of both kidneys.
format: 1
parameters: {circle_nm: 250}
# The tiers narrow this to what each classification permits.
blood_rule: {O: [O, A, B, AB], A: [A, AB], B: [B, AB], AB: [AB], A2: [A, B, AB], A2B: [B, AB]}

definitions:
  # Policy 8.4 rounds KDPI and EPTS to whole numbers, so "20 or less" is below 20.5.
  sequence_a: donor.kdpi < 20.5
  sequence_b: donor.kdpi >= 20.5 and donor.kdpi < 34.5
  sequence_c: donor.kdpi >= 34.5 and donor.kdpi < 85.5
  sequence_d: donor.kdpi >= 85.5
  near: distance_nm <= circle_nm

  cpra: floor(candidate.cpra + 0.5)
  cpra_21_to_79: cpra >= 21 and cpra <= 79
  child: candidate.age < 18
  listed_as_child: candidate.age_at_listing < 18
  # Children have no EPTS.
  top_epts: not child and candidate.epts < 20.5
  other_epts: not child and candidate.epts >= 20.5

  identical: candidate.blood_type == donor.blood_type
  o_to_b: donor.blood_type == "O" and candidate.blood_type == "B"
  a2_to_b: donor.a2 and candidate.blood_type == "B" and candidate.a2_eligible
  permitted: identical or a2_to_b or (donor.blood_type == "A" and candidate.blood_type == "AB")
  # Kidneys of types O and B go to other types only in the classifications for no mismatch.
  matched: mismatches.abdr == 0 and (permitted or donor.blood_type == "O" or donor.blood_type == "B")
  takes_d: candidate.accepts_high_kdpi and (not child or mismatches.abdr == 0)

  # The urgent who fit a classification up to that for urgency itself.
  urgent_first: >-
    candidate.medically_urgent and ((near and permitted) or (cpra == 100 and (permitted or matched)))

tiers:
  - {name: A-1, when: sequence_a and matched and cpra == 100 and near}
  - {name: A-2, when: sequence_a and permitted and cpra == 100 and near}
  - {name: A-3, when: sequence_a and matched and cpra == 100}
  - {name: A-4, when: sequence_a and permitted and cpra == 100}
  - {name: A-5, when: sequence_a and permitted and candidate.prior_living_donor and near}
  - {name: A-6, when: sequence_a and permitted and listed_as_child and near}
  - {name: A-7, when: sequence_a and permitted and candidate.medically_urgent and near}
  - {name: A-8, when: sequence_a and matched and cpra == 99 and near}
  - {name: A-9, when: sequence_a and permitted and cpra == 99 and near}
  - {name: A-10, when: sequence_a and matched and cpra == 98 and near}
  - {name: A-11, when: sequence_a and permitted and cpra == 98 and near}
  - {name: A-12, when: sequence_a and matched and identical and top_epts and near}
  - {name: A-13, when: sequence_a and matched and identical and cpra >= 80 and top_epts}
  - {name: A-14, when: sequence_a and matched and identical and cpra_21_to_79 and child}
  - {name: A-15, when: sequence_a and matched and identical and cpra <= 20 and child}
  - {name: A-16, when: sequence_a and matched and identical and cpra_21_to_79 and top_epts}
  - {name: A-17, when: sequence_a and matched and o_to_b and top_epts and near}
  - {name: A-18, when: sequence_a and matched and o_to_b and cpra >= 80 and (top_epts or child)}
  - {name: A-19, when: sequence_a and matched and o_to_b and cpra_21_to_79 and child}
  - {name: A-20, when: sequence_a and matched and o_to_b and cpra <= 20 and child}
  - {name: A-21, when: sequence_a and matched and o_to_b and cpra_21_to_79 and top_epts}
  - {name: A-22, when: sequence_a and matched and not identical and top_epts and near}
  - {name: A-23, when: sequence_a and matched and not identical and cpra >= 80 and top_epts}
  - {name: A-24, when: sequence_a and matched and not identical and cpra_21_to_79 and child}
  - {name: A-25, when: sequence_a and matched and not identical and cpra <= 20 and child}
  - {name: A-26, when: sequence_a and matched and not identical and cpra_21_to_79 and top_epts}
  - {name: A-27, when: sequence_a and a2_to_b and top_epts and near}
  - {name: A-28, when: sequence_a and permitted and top_epts and near}
  - {name: A-29, when: sequence_a and matched and identical and other_epts and near}
  - {name: A-30, when: sequence_a and matched and identical and cpra >= 80 and other_epts}
  - {name: A-31, when: sequence_a and matched and identical and cpra_21_to_79 and other_epts}
  - {name: A-32, when: sequence_a and matched and o_to_b and other_epts and near}
  - {name: A-33, when: sequence_a and matched and o_to_b and cpra >= 80 and other_epts}
  - {name: A-34, when: sequence_a and matched and o_to_b and cpra_21_to_79 and other_epts}
  - {name: A-35, when: sequence_a and matched and not identical and other_epts and near}
  - {name: A-36, when: sequence_a and matched and not identical and cpra >= 80 and other_epts}
  - {name: A-37, when: sequence_a and matched and not identical and cpra_21_to_79 and other_epts}
  - {name: A-38, when: sequence_a and a2_to_b and other_epts and near}
  - {name: A-39, when: sequence_a and permitted and near}
  - {name: A-40, when: sequence_a and permitted and listed_as_child}
  - {name: A-41, when: sequence_a and a2_to_b and top_epts}
  - {name: A-42, when: sequence_a and permitted and top_epts}
  - {name: A-43, when: sequence_a and permitted}

  - {name: B-1, when: sequence_b and matched and cpra == 100 and near}
  - {name: B-2, when: sequence_b and permitted and cpra == 100 and near}
  - {name: B-3, when: sequence_b and matched and cpra == 100}
  - {name: B-4, when: sequence_b and permitted and cpra == 100}
  - {name: B-5, when: sequence_b and permitted and candidate.prior_living_donor and near}
  - {name: B-6, when: sequence_b and permitted and listed_as_child and near}
  - {name: B-7, when: sequence_b and permitted and candidate.medically_urgent and near}
  - {name: B-8, when: sequence_b and matched and cpra == 99 and near}
  - {name: B-9, when: sequence_b and permitted and cpra == 99 and near}
  - {name: B-10, when: sequence_b and matched and cpra == 98 and near}
  - {name: B-11, when: sequence_b and permitted and cpra == 98 and near}
  - {name: B-12, when: sequence_b and matched and identical and near}
  - {name: B-13, when: sequence_b and matched and identical and cpra >= 80}
  - {name: B-14, when: sequence_b and matched and identical and cpra_21_to_79 and child}
  - {name: B-15, when: sequence_b and matched and identical and cpra <= 20 and child}
  - {name: B-16, when: sequence_b and matched and identical and cpra_21_to_79}
  - {name: B-17, when: sequence_b and matched and o_to_b and near}
  - {name: B-18, when: sequence_b and matched and o_to_b and cpra >= 80}
  - {name: B-19, when: sequence_b and matched and o_to_b and cpra_21_to_79 and child}
  - {name: B-20, when: sequence_b and matched and o_to_b and cpra <= 20 and child}
  - {name: B-21, when: sequence_b and matched and o_to_b and cpra_21_to_79}
  - {name: B-22, when: sequence_b and matched and not identical and near}
  - {name: B-23, when: sequence_b and matched and not identical and cpra >= 80}
  - {name: B-24, when: sequence_b and matched and not identical and cpra_21_to_79 and child}
  - {name: B-25, when: sequence_b and matched and not identical and cpra <= 20 and child}
  - {name: B-26, when: sequence_b and matched and not identical and cpra_21_to_79}
  - {name: B-27, when: sequence_b and permitted and candidate.safety_net and near}
  - {name: B-28, when: sequence_b and a2_to_b and near}
  - {name: B-29, when: sequence_b and permitted and near}
  - {name: B-30, when: sequence_b and permitted and listed_as_child}
  - {name: B-31, when: sequence_b and a2_to_b}
  - {name: B-32, when: sequence_b and permitted}

  - {name: C-1, when: sequence_c and matched and cpra == 100 and near}
  - {name: C-2, when: sequence_c and permitted and cpra == 100 and near}
  - {name: C-3, when: sequence_c and matched and cpra == 100}
  - {name: C-4, when: sequence_c and permitted and cpra == 100}
  - {name: C-5, when: sequence_c and permitted and candidate.prior_living_donor and near}
  - {name: C-6, when: sequence_c and permitted and candidate.medically_urgent and near}
  - {name: C-7, when: sequence_c and matched and cpra == 99 and near}
  - {name: C-8, when: sequence_c and permitted and cpra == 99 and near}
  - {name: C-9, when: sequence_c and matched and cpra == 98 and near}
  - {name: C-10, when: sequence_c and permitted and cpra == 98 and near}
  - {name: C-11, when: sequence_c and matched and identical and near}
  - {name: C-12, when: sequence_c and matched and identical and cpra >= 80}
  - {name: C-13, when: sequence_c and matched and identical and cpra_21_to_79 and child}
  - {name: C-14, when: sequence_c and matched and identical and cpra <= 20 and child}
  - {name: C-15, when: sequence_c and matched and identical and cpra_21_to_79}
  - {name: C-16, when: sequence_c and matched and o_to_b and near}
  - {name: C-17, when: sequence_c and matched and o_to_b and cpra >= 80}
  - {name: C-18, when: sequence_c and matched and o_to_b and cpra_21_to_79 and child}
  - {name: C-19, when: sequence_c and matched and o_to_b and cpra <= 20 and child}
  - {name: C-20, when: sequence_c and matched and o_to_b and cpra_21_to_79}
  - {name: C-21, when: sequence_c and matched and not identical and near}
  - {name: C-22, when: sequence_c and matched and not identical and cpra >= 80}
  - {name: C-23, when: sequence_c and matched and not identical and cpra_21_to_79 and child}
  - {name: C-24, when: sequence_c and matched and not identical and cpra <= 20 and child}
  - {name: C-25, when: sequence_c and matched and not identical and cpra_21_to_79}
  - {name: C-26, when: sequence_c and permitted and candidate.safety_net and near}
  - {name: C-27, when: sequence_c and a2_to_b and near}
  - {name: C-28, when: sequence_c and permitted and near}
  - {name: C-29, when: sequence_c and a2_to_b}
  - {name: C-30, when: sequence_c and permitted}

  - {name: D-1, when: sequence_d and takes_d and matched and cpra == 100 and near}
  - {name: D-2, when: sequence_d and takes_d and permitted and cpra == 100 and near}
  - {name: D-3, when: sequence_d and takes_d and matched and cpra == 100}
  - {name: D-4, when: sequence_d and takes_d and permitted and cpra == 100}
  - {name: D-5, when: sequence_d and takes_d and permitted and candidate.medically_urgent and near}
  - {name: D-6, when: sequence_d and takes_d and matched and cpra == 99 and near}
  - {name: D-7, when: sequence_d and takes_d and permitted and cpra == 99 and near}
  - {name: D-8, when: sequence_d and takes_d and matched and cpra == 98 and near}
  - {name: D-9, when: sequence_d and takes_d and permitted and cpra == 98 and near}
  - {name: D-10, when: sequence_d and takes_d and matched and near}
  - {name: D-11, when: sequence_d and takes_d and matched and identical and cpra >= 80}
  - {name: D-12, when: sequence_d and takes_d and matched and identical and cpra_21_to_79}
  - {name: D-13, when: sequence_d and takes_d and matched and o_to_b and near}
  - {name: D-14, when: sequence_d and takes_d and matched and o_to_b and cpra >= 80}
  - {name: D-15, when: sequence_d and takes_d and matched and o_to_b and cpra_21_to_79}
  - {name: D-16, when: sequence_d and takes_d and matched and not identical and near}
  - {name: D-17, when: sequence_d and takes_d and matched and not identical and cpra >= 80}
  - {name: D-18, when: sequence_d and takes_d and matched and not identical and cpra_21_to_79}
  - {name: D-19, when: sequence_d and takes_d and permitted and candidate.safety_net and near}
  - {name: D-20, when: sequence_d and takes_d and a2_to_b and near}
  - {name: D-21, when: sequence_d and takes_d and permitted and near}
  - {name: D-23, when: sequence_d and takes_d and a2_to_b}
  - {name: D-24, when: sequence_d and takes_d and permitted}

# The classifications that offer both kidneys to one candidate are phases, since they ask again
# those who have refused one. Each ranks by points alone.
phases:
  - {name: single, through_tier: D-21} # with all of the sequences A, B and C
  - name: dual # D-22
    both_kidneys: true
    for_donors: sequence_d
    through_tier: D-21
    when: permitted and near
    order: points
  - {name: single, for_donors: sequence_d} # D-23 and D-24
  - name: dual # D-25
    both_kidneys: true
    for_donors: sequence_d
    when: permitted
    order: points
  - name: dual # C-31
    both_kidneys: true
    for_donors: sequence_c
    through_tier: C-28
    when: permitted and near
    order: points
  - name: dual # C-32
    both_kidneys: true
    for_donors: sequence_c
    through_tier: C-30
    when: permitted
    order: points

points:
  waiting: max(candidate.years_waiting, candidate.dialysis_years) * 365.25 / 365
  proximity: if(near, 2 * (1 - distance_nm / circle_nm), linear(distance_nm, [circle_nm, 2500], [4, 0]))
  cpra: >-
    if(sequence_d, 0,
       step(cpra, [20, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 96, 97, 98, 99, 100],
            [0, 0.08, 0.21, 0.34, 0.48, 0.81, 1.09, 1.58, 2.46, 4.05, 6.71, 10.82, 12.17, 17.3, 24.4, 50.09, 202.1]))
  hla_dr: if(sequence_d, 0, lookup(mismatches.dr, [2, 1, 0]))
  living_donor: 4 * (not sequence_d and candidate.prior_living_donor)
  matched_child: if(not sequence_d and mismatches.abdr == 0, step(candidate.age, [11, 18], [4, 3, 0]), 0)
  young_child: (sequence_a or sequence_b) and candidate.age < 11
  # No points of OPTN's. In the first classifications, urgency and then its days come before points,
  # which never add up to 1,000.
  urgency: if(urgent_first, 1000 * (1 + floor(candidate.urgent_years * 365.25 + 1e-6)), 0)
