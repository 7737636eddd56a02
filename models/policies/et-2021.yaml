# Eurotransplant's rules of 2021: ETKAS with its balances, the senior programme and rescue offers.
# From de Ferrante (2025) and his simulator, not from Eurotransplant's manual, so all is second-hand.
#
# The acceptable-mismatch programme is a stand-in. Its members come first, by their ETKAS points, for
# any donor under 65 of their blood type who has none of their unacceptable antigens. The real one
# takes only donors whose antigens a laboratory has declared acceptable.
#
# Left out: the rounding of totals to whole points, with its tie-breaks; waiting time returned after
# an early graft loss; separate balances for DCD donors, from March 2023; the filters that centres
# set in advance; and rescue offers to another blood type. The balances begin at 0. In your own
# files, write DR17 and DR18 as DR3, since ETKAS does not tell them apart.
#
# It needs the model eurotransplant, or these columns in your own files. Of both people: country,
# region, subregion and unit (the centre). Of the donor: dcd. Of the candidate: cpra (for vPRA),
# dialysis_years, medically_urgent, prior_living_donor, acceptable_mismatch, stays_in_etkas,
# extended_esp_from_65 and extended_esp_under_65.
format: 1
matching: {a: broad, b: broad, dr: split}
parameters:
  # What each mismatch takes from the 400 points for HLA.
  per_mismatch_a: 66.67
  per_mismatch_b: 66.67
  per_mismatch_dr: 66.67
  per_dialysis_year: 33.3333 # 100 in three years
  per_net_export: 30
  living_donor_points: 500 # unverified
  # The rest are off, and serve the variants in the scenario eurotransplant.
  vpra_points: 0 # at a vPRA of 100
  vpra_base: 10 # above 1; a higher base keeps more of the points for the highest vPRA
  # Where ages differ by more than 5 years, all points shrink by exp(-decay * (gap - 5)^power).
  older_candidate_decay: 0
  older_candidate_power: 0.95
  younger_candidate_decay: 0
  younger_candidate_power: 0.75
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

# Each entry counts kidneys imported, less those exported.
balances:
  national:
    to: candidate.country
    from: donor.country
    within:
      age: {of: donor.age, from: [0, 18, 50, 65]}
  austrian:
    to: candidate.region
    from: donor.region
    when: candidate.country == "AT" and donor.country == "AT"

definitions:
  at_home: candidate.country == donor.country
  in_region: candidate.region == donor.region
  in_subregion: candidate.subregion == donor.subregion
  at_centre: candidate.unit == donor.unit
  may_receive: >-
    not donor.dcd or candidate.country == "AT" or candidate.country == "BE" or candidate.country == "NL"
  child: if(candidate.country == "DE", candidate.age, candidate.age_at_listing) < 18

  # From 65, German candidates are in one programme only, and all others in both.
  senior: candidate.age >= 65 and not (candidate.country == "DE" and candidate.stays_in_etkas)
  in_etkas: donor.age < 65 and may_receive and not (senior and candidate.country == "DE")
  in_esp: donor.age >= 65 and may_receive and senior
  in_extended_esp: >-
    donor.age >= 65 and may_receive
    and if(candidate.age >= 65, candidate.extended_esp_from_65, candidate.extended_esp_under_65)
  # A country without subregions is one, and Austria and Belgium go by centres.
  esp_local: if(donor.country == "AT" or donor.country == "BE", at_centre, in_subregion)
  esp_area: if(donor.country == "AT", at_centre, if(donor.country == "DE", in_region, at_home))

  matched: in_etkas and mismatches.abdr == 0
  homozygous_match: matched and donor.homozygous_loci == 3
  # Of Eurotransplant's donors, as in that simulator.
  blood_frequency: >-
    if(candidate.blood_type == "O", 0.44, if(candidate.blood_type == "A", 0.4174,
       if(candidate.blood_type == "B", 0.1148, 0.0416)))
  # That one donor has the right blood type, no unacceptable antigen and at most one mismatch.
  good_donor_chance: >-
    blood_frequency * (1 - candidate.cpra / 100)
    * (candidate.zero_mismatch_chance + candidate.one_mismatch_chance)
  years_older: max(candidate.age - donor.age - 5, 0)
  years_younger: max(donor.age - candidate.age - 5, 0)
  age_filter: >-
    if(older_candidate_decay == 0 and younger_candidate_decay == 0, 1,
       exp(-older_candidate_decay * years_older^older_candidate_power
           - younger_candidate_decay * years_younger^younger_candidate_power))
  # The senior programme gives none of the points of ETKAS.
  etkas_weight: (donor.age < 65) * age_filter

  # The countries that come first among those abroad, in a rescue.
  first_neighbour: >-
    if(donor.country == "AT", candidate.country != "BE" and candidate.country != "NL",
    if(donor.country == "BE", candidate.country == "DE" or candidate.country == "NL",
    if(donor.country == "NL", candidate.country == "DE",
    if(donor.country == "SI", candidate.country == "AT",
       donor.country != "DE" and candidate.country != "BE" and candidate.country != "NL"
       and candidate.country != "DE"))))
  second_neighbour: >-
    if(donor.country == "NL", candidate.country == "BE", candidate.country == "DE")

tiers:
  - {name: acceptable-mismatch, when: donor.age < 65 and may_receive and candidate.acceptable_mismatch}
  - {name: homozygous-3, when: homozygous_match and candidate.homozygous_loci == 3}
  - {name: homozygous-2, when: homozygous_match and candidate.homozygous_loci == 2}
  - {name: homozygous-1, when: homozygous_match and candidate.homozygous_loci == 1}
  - {name: zero-mismatch, when: matched}
  - {name: child, when: in_etkas and child and donor.age < 18}
  - {name: everybody, when: in_etkas}
  - {name: senior-local, when: in_esp and esp_local}
  - {name: senior-area, when: in_esp and esp_area}
  - name: other-local
    when: in_extended_esp and (esp_local or (donor.country == "DE" and in_region))
  - {name: senior-national, when: in_extended_esp and at_home and candidate.age >= 65}
  - {name: younger-national, when: in_extended_esp and at_home}
  - {name: senior-abroad, when: in_extended_esp and candidate.age >= 65}
  - {name: younger-abroad, when: in_extended_esp}

points:
  hla: >-
    etkas_weight * if(child, 2, 1)
    * (400 - per_mismatch_a * mismatches.a - per_mismatch_b * mismatches.b - per_mismatch_dr * mismatches.dr)
  waiting: etkas_weight * per_dialysis_year * candidate.dialysis_years
  child: etkas_weight * 100 * child
  urgency: etkas_weight * 500 * candidate.medically_urgent
  living_donor: etkas_weight * living_donor_points * candidate.prior_living_donor
  mismatch_probability: etkas_weight * 100 * (1 - good_donor_chance)^1000
  vpra: etkas_weight * vpra_points * (vpra_base^(candidate.cpra / 100) - 1) / (vpra_base - 1)
  distance: etkas_weight * if(in_region, 300, 100 * at_home)
  balance: etkas_weight * per_net_export * (balance.national.largest - balance.national)
  # The mean of Austria's entries is always 0.
  austrian_balance: etkas_weight * (at_home and donor.country == "AT") * -balance.austrian
  # Days on dialysis, with the urgent ahead of everybody else.
  senior_programme: (donor.age >= 65) * (365.25 * candidate.dialysis_years + 100000 * candidate.medically_urgent)

phases:
  - name: acceptable_mismatch
    for_donors: donor.age < 65
    through_tier: acceptable-mismatch
  - name: etkas
    for_donors: donor.age < 65
    ends_after: donor.refusals_before_rescue
    refusals_per_centre: 5
  - name: etkas_rescue
    for_donors: donor.age < 65
    out_of_sequence: true
    when: candidate.age >= 18
    order: >-
      if(at_centre, 1, if(in_region, 2, if(at_home, 3, if(first_neighbour, 4, if(second_neighbour, 5, 6)))))
    refusals_per_centre: 5
  - name: esp
    for_donors: donor.age >= 65
    through_tier: senior-area
    refusals_per_centre: 10
  - name: esp_rescue
    for_donors: donor.age >= 65
    out_of_sequence: true
    refusals_per_centre: 10
