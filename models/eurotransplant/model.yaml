# The seven countries of Eurotransplant in 2021-23, as synthetic people. No tool for clinical decisions.
# It is a research model. README.md marks every number as published, derived, fitted or assumed.
# Rates are per year. A name such as candidate.repeat_share is a column of the tables of places.
format: 1
groups:
  sex: [female, male]
  race: [unrecorded]
  age: [0, 18, 50, 65]

antigen_splits: antigen_splits.csv
hla:
  equivalences: optn-2025
  antibodies_after_failure: 0.2

candidates:
  per_year: 3373
  initial: 14647
  initial_mix:
    centres: initial_centres.csv
    sex: initial_sex.csv
    age: initial_age.csv
    blood_type: initial_blood_type.csv
  initial_years_waiting: >-
    min(if(candidate.age < 18, 0.3, 1) * candidate.mean_initial_wait * -log(1 - uniform), candidate.age / 2)
  sex: candidate_sex.csv
  race: {unrecorded: 1}
  age: candidate_age.csv
  blood_type: candidate_blood_type.csv
  hla: haplotypes.csv
  antibodies: drawn
  centres: centres.csv
  body_surface_area: {log_mean: 0.64, log_sd: 0.12}
  traits:
    earlier_transplant: uniform < candidate.repeat_share
    listed_before_dialysis: uniform < candidate.preemptive_share
    # Negative for those who start dialysis only after they are listed.
    dialysis_years_at_listing: >-
      if(candidate.listed_before_dialysis, log(1 - uniform),
         min(candidate.mean_dialysis_years * exp(0.95 * normal - 0.95^2 / 2), candidate.age / 3))
    antibody_score: normal + 1.67 * candidate.earlier_transplant + 0.47 * (candidate.sex == "female")
    # Eurotransplant calls this the vPRA. The score decides whether it is 0, under 85, or more.
    cpra: >-
      if(candidate.antibody_score < candidate.score_for_any_vpra, 0,
         if(candidate.antibody_score < candidate.score_for_high_vpra,
            linear(uniform, [0, 0.141, 0.354, 0.707, 1], [1, 17.1, 34.7, 63.4, 85]),
            linear(uniform, [0, 0.147, 0.659, 0.829, 1], [85, 89.5, 98.8, 99.7, 100])))
    acceptable_mismatch: candidate.cpra > 85 and uniform < exp(fitted_acceptable_mismatch)
    stays_in_etkas: uniform < 0.36 # it counts only in Germany, from the age of 65
    # Whether they take the senior programme's offers outside its leading tiers.
    extended_esp_from_65: uniform < 0.5
    extended_esp_under_65: uniform < exp(fitted_extended_esp) * (candidate.age >= 45)
    medically_urgent: uniform < 0.001
    prior_living_donor: candidate.age >= 30 and uniform < 0.001
    readiness: normal # to accept an offer

donors:
  per_year: 1573
  kidneys: 2
  # The published donors lack the kidneys of the acceptable-mismatch programme, which the 0.07 adds.
  one_kidney: 1 - donor.two_kidneys_share - 0.07 * donor.for_etkas
  a2_share: 0.2
  a2b_share: 0.2
  sex: donor_sex.csv
  race: {unrecorded: 1}
  age: donor_age.csv
  blood_type: donor_blood_type.csv
  hla: haplotypes.csv
  sites: donor_sites.csv
  traits:
    dcd: uniform < donor.dcd_share
    stroke: uniform < donor.stroke_share
    trauma: not donor.stroke and uniform * (1 - donor.stroke_share) < donor.trauma_share
    other_cause: >-
      not (donor.stroke or donor.trauma)
      and uniform * (1 - donor.stroke_share - donor.trauma_share) > donor.anoxia_share
    hypertension: uniform < linear(donor.age, [20, 80], [0, 0.7])
    diabetes: uniform < linear(donor.age, [20, 80], [0, 0.16])
    smoking: donor.age >= 18 and uniform < 0.4
    cardiac_arrest: uniform < if(donor.stroke or donor.trauma, 0.12, 0.85)
    cmv: uniform < 0.55
    proteinuria: step(uniform, [0.6, 0.88, 0.97], [0, 1, 2, 3])
    creatinine: linear(donor.age, [0, 18], [0.4, 0.85]) * exp(0.5 * normal) # mg/dL
    # What centres, and then candidates, see in a donor and the regressions do not.
    appeal_to_centres: normal
    appeal_to_candidates: normal
    # How many refusals it takes until the standard offers of ETKAS give way to a rescue.
    rescue_log_hazard_ratio: rescue_hazard_ratio.csv
    rescue_draw: -log(1 - uniform) / exp(donor.rescue_log_hazard_ratio)
    refusals_before_rescue: refusals_before_rescue.csv

definitions:
  # The numbers whose names begin with fitted_ are set by `ktm calibrate`, as README.md says.
  fitted_death_at: -0.855
  fitted_death_be: -1.288
  fitted_death_hr: -0.559
  fitted_death_de: -0.775
  fitted_death_hu: -0.184
  fitted_death_nl: -1.435
  fitted_death_si: -0.761
  fitted_removal: -0.606
  fitted_relisting: 0.215
  fitted_acceptable_mismatch: -2.213
  fitted_extended_esp: -1.103
  fitted_etkas_accept: -0.219
  fitted_esp_accept: 0.633

  # The regressions take ages in whole years.
  candidate.whole_age: floor(candidate.age)
  donor.whole_age: floor(donor.age)
  donor.for_etkas: donor.age < 65
  donor.for_esp: donor.age >= 65
  abroad: candidate.country != donor.country
  same_region: candidate.region == donor.region
  other_region: not abroad and not same_region
  driving_hours: 0.0234 * distance_nm

  # Dialysis starts again when a graft fails.
  candidate.dialysis_years: >-
    max(candidate.years_waiting + if(candidate.relisted, 0, candidate.dialysis_years_at_listing), 0)
  candidate.transplanted_before: candidate.earlier_transplant or candidate.prior_transplants > 0

  # What each of the four regressions of acceptance adds to the terms in its table.
  etkas_centre_shift: 0.632 * donor.appeal_to_centres
  esp_centre_shift: 0.208 * donor.appeal_to_centres
  etkas_candidate_shift: >-
    fitted_etkas_accept + 0.67 * donor.appeal_to_candidates + 0.512 * candidate.readiness
  esp_candidate_shift: >-
    fitted_esp_accept + 1.692 * donor.appeal_to_candidates + 0.452 * candidate.readiness

  # Against one mismatch at each locus. It holds for graft failure and for death alike.
  hla_log_hazard_ratio: >-
    (lookup(mismatches.a, [-0.0699, 0, -0.001]) + lookup(mismatches.b, [-0.0624, 0, 0.0699])
     + lookup(mismatches.dr, [-0.0395, 0, -0.0107]) - 0.1072 * (mismatches.abdr == 0)) / 1.03

# What a column of your own must hold to stand for a variable. The ranges are assumed, and wide.
quantities:
  candidate.earlier_transplant: {kind: yes-or-no, implied_by: candidate.prior_transplants > 0}
  candidate.dialysis_years: {kind: clock, since: dialysis_date, range: [0, 70], typical: [0, 15]}
  donor.creatinine: {unit: mg/dL, range: [0.01, 60], typical: [0.2, 10]}
  donor.proteinuria: {kind: count, range: [0, 3]}

waitlist:
  # The source has one rate for deaths and removals together. The fitted numbers divide it.
  death_rate: &death_or_removal
    by_age: {0: 0.0171, 18: 0.0189, 35: 0.0297, 50: 0.0538, 60: 0.0876, 65: 0.1362, 70: 0.2006, 75: 0.3018}
  log_hazard_ratio: >-
    fitted_death_at * (candidate.country == "AT") + fitted_death_be * (candidate.country == "BE")
    + fitted_death_hr * (candidate.country == "HR") + fitted_death_de * (candidate.country == "DE")
    + fitted_death_hu * (candidate.country == "HU") + fitted_death_nl * (candidate.country == "NL")
    + fitted_death_si * (candidate.country == "SI")
  removals:
    illness: {to: too_ill, rate: *death_or_removal, log_hazard_ratio: fitted_removal + log(0.7)}
    other: {to: other_removal, rate: *death_or_removal, log_hazard_ratio: fitted_removal + log(0.3)}
    recorded: {to: other_removal} # the removals in a replayed file, which gives no cause
  inactive:
    at_listing: candidate.inactive_at_listing
    start_rate: 4.6 * candidate.inactive_later
    end_rate: 4.6 * (1 - candidate.inactive_later)
  quality: 0.62

graft:
  death_rate: graft_mortality.csv
  death_log_hazard_ratio: 0.0043 * (donor.age - 50) + hla_log_hazard_ratio
  prognostic_index: >-
    linear(donor.age, [25, 50, 85], [-0.575, 0, 0.986])
    + linear(candidate.age, [25, 40, 55, 70], [0.6, 0.218, 0, -0.055]) + hla_log_hazard_ratio
  baseline: graft_baseline.csv
  baseline_index: 0
  relist: 0 # people return from the state `dialysis`, at a rate that goes by age
  not_relisted_to: dialysis
  quality: 0.75

# The costs count only in a scenario that has `costs`.
states:
  too_ill: {death_rate: 0.27, quality: 0.62, yearly_cost: waitlist_year}
  other_removal: {death_rate: dialysis_mortality.csv, quality: 0.62, yearly_cost: waitlist_year}
  dialysis: # after a failed graft
    death_rate: dialysis_mortality.csv
    exits:
      relisted:
        to: waitlist
        rate: {by_age: {0: 0.933, 18: 0.692, 40: 0.377, 50: 0.212, 55: 0.176, 60: 0.103, 65: 0.098, 70: 0.031}}
        log_hazard_ratio: fitted_relisting
    quality: 0.62
    yearly_cost: waitlist_year

offers:
  passes: one
  virtual_crossmatch: candidate.cpra / 100 # only for candidates without known antibodies
  crossmatch: none
  centre_accept: {log_odds: centre_accepts.csv}
  accept: {log_odds: candidate_accepts.csv}
  dual: {log_odds: dual_transplant.csv}
  last_resort: likeliest
  forced_at: none

dimensions:
  country: {of: candidate.country}
  donor_country: {of: donor.country}
  abroad: {of: abroad}
  vpra: {of: candidate.cpra, from: [0, 0.01, 85, 95]}
  mismatches: {of: mismatches.abdr, from: [0, 1, 2, 3, 4, 5]}

# `ktm calibrate models/eurotransplant --in-place` sets the fitted numbers. The targets are counts of
# April 2021 to December 2023, from sources/observed.csv.
calibrate:
  policy: et-2021
  set:
    years: 2.75
    clock: exact
    warmup: none
    seed: 2
    replicates: 4
    dimensions.young_in_esp: {of: donor.age >= 65 and candidate.age < 65}
  rounds: 3
  vary:
    fitted_death_at: {min: -3, max: 1, moves: [deaths_at]}
    fitted_death_be: {min: -3, max: 1, moves: [deaths_be]}
    fitted_death_hr: {min: -3, max: 1, moves: [deaths_hr]}
    fitted_death_de: {min: -3, max: 1, moves: [deaths_de]}
    fitted_death_hu: {min: -3, max: 1, moves: [deaths_hu]}
    fitted_death_nl: {min: -3, max: 1, moves: [deaths_nl]}
    fitted_death_si: {min: -3, max: 1, moves: [deaths_si]}
    fitted_removal: {min: -2, max: 1, moves: [removals]}
    fitted_relisting: {min: -3, max: 2, moves: [relistings]}
    fitted_acceptable_mismatch: {min: -4, max: 0, moves: [acceptable_mismatch]}
    fitted_etkas_accept: {min: -3, max: 3, moves: [etkas_standard]}
    fitted_esp_accept: {min: -3, max: 3, moves: [esp_standard, esp_under_65]}
    fitted_extended_esp: {min: -5, max: 0, moves: [esp_under_65]}
  targets:
    deaths_at: {metric: waitlist_deaths, group: country=AT, value: 73, tolerance: 2}
    deaths_be: {metric: waitlist_deaths, group: country=BE, value: 73, tolerance: 2}
    deaths_hr: {metric: waitlist_deaths, group: country=HR, value: 40, tolerance: 2}
    deaths_de: {metric: waitlist_deaths, group: country=DE, value: 713, tolerance: 21}
    deaths_hu: {metric: waitlist_deaths, group: country=HU, value: 144, tolerance: 4}
    deaths_nl: {metric: waitlist_deaths, group: country=NL, value: 90, tolerance: 3}
    deaths_si: {metric: waitlist_deaths, group: country=SI, value: 7, tolerance: 2}
    removals: {metric: waitlist_removals, value: 1469}
    relistings: {metric: returns_to_list, value: 116, tolerance: 5%}
    acceptable_mismatch: {metric: transplants_in_acceptable_mismatch, value: 233, tolerance: 5%}
    etkas_standard: {metric: transplants_in_etkas, value: 5000, tolerance: 1%}
    esp_standard: {metric: transplants_in_esp, value: 1237}
    esp_under_65: {metric: transplants, group: young_in_esp=true, value: 178, tolerance: 5%}
