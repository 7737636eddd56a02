# The United States of 2024 as one national list of synthetic people. No tool for clinical decisions.
# It is a research model. README.md marks every number as published, derived, fitted or assumed.
# Rates are per year.
format: 1
groups:
  sex: [female, male]
  race: [white, black, hispanic, asian]
  age: [0, 18, 35, 50, 65]

antigen_splits: antigen_splits.csv
hla:
  equivalences: optn-2025
  coarse_donors: by-table
  antibodies_after_failure: 0.5

candidates:
  per_year: 42414
  initial: 101004
  initial_years_waiting: if(candidate.age < 18, 0.3, 1) * -log(1 - 0.7 * uniform) / 0.22
  sex: candidate_sex.csv
  race: candidate_race.csv
  age: candidate_age.csv
  blood_type: candidate_blood_type.csv
  hla: haplotypes.csv
  antibodies: drawn
  centres: centres.csv
  body_surface_area: {log_mean: 0.66, log_sd: 0.12}
  traits:
    diabetes: uniform < step(candidate.age, [18, 35, 50, 65], [0, 0.095, 0.3, 0.411, 0.428])
    earlier_transplant: uniform < 0.127
    # Negative for those who start dialysis only after they are listed.
    dialysis_years_at_listing: >-
      min(if(uniform < 0.3, -1, 1) * exp(0.3 + 0.9 * normal), candidate.age / 3)
    # Quantiles after a transplant, of other women, and of other men.
    cpra: >-
      if(candidate.earlier_transplant,
         linear(uniform, [0.2, 0.28, 0.53, 0.72, 0.78, 0.85, 1], [0, 20, 80, 97.5, 99.5, 99.9, 100]),
         if(candidate.sex == "female",
            linear(uniform, [0.55, 0.68, 0.91, 0.975, 0.987, 0.994, 1], [0, 20, 80, 97.5, 99.5, 99.9, 100]),
            linear(uniform, [0.82, 0.92, 0.99, 0.998, 1], [0, 20, 80, 97.5, 100])))
    accepts_high_kdpi: candidate.age >= 18 and uniform < linear(candidate.age, [18, 50, 65], [0.1, 0.45, 0.65])
    a2_eligible: candidate.blood_type == "B" and uniform < 0.15
    prior_living_donor: candidate.age >= 30 and uniform < 0.001
    medically_urgent: uniform < 0.0005
    safety_net: candidate.age >= 18 and uniform < 0.008

donors:
  per_year: 15843
  kidneys: 2
  a2_share: 0.2
  a2b_share: 0.2
  sex: donor_sex.csv
  race: donor_race.csv
  age: donor_age.csv
  blood_type: donor_blood_type.csv
  hla: haplotypes.csv
  sites: donor_sites.csv
  # OPTN Policy 8.6.E measures distances for Alaska's donors from Seattle-Tacoma airport.
  counted_from:
    alaska: {south_west: [51, -180], north_east: [72, -130], place: [47.45, -122.31]}
  traits:
    # These three rise with the years past 15, of which donors have 31.9 on average.
    hypertension: uniform < 0.437 * (donor.age - 15) / 31.9
    diabetes: uniform < 0.173 * (donor.age - 15) / 31.9
    stroke: uniform < 0.266 * (donor.age - 15) / 31.9
    dcd: uniform < 0.429
    hcv: donor.age >= 18 and uniform < 0.1
    height_cm: >-
      linear(donor.age, [0, 2, 12, 17], [55, 87, 150, 170])
      * (if(donor.sex == "male", 1.04, 0.96) + 0.04 * normal)
    weight_kg: >-
      linear(donor.age, [0, 10, 18, 35], [16, 18, 25, 29]) * exp(0.22 * normal)
      * (donor.height_cm / 100)^2
    creatinine: linear(donor.age, [0, 18], [0.4, 1.1]) * exp(0.7 * normal) # mg/dL
    # What surgeons see and the KDRI does not, such as a biopsy. Higher is better.
    findings: normal

definitions:
  # `ktm calibrate` sets the numbers whose names begin with fitted_, as the end of this file says.
  fitted_accept: -3.035
  fitted_accept_kdri: 5.12
  fitted_list_death: -0.028
  fitted_living_donor: -0.021
  fitted_illness: -0.197
  fitted_death_18: -0.592
  fitted_death_35: -0.447
  fitted_death_50: -0.473
  fitted_death_65: -0.678
  fitted_failure_18: 1.365
  fitted_failure_35: 0.557
  fitted_failure_50: 0.094
  fitted_failure_65: 0.071

  # The Kidney Donor Risk Index as refitted in October 2024, and its percentile.
  donor.whole_age: floor(donor.age)
  donor.capped_creatinine: min(donor.creatinine, 8)
  donor.kdri_raw: >-
    exp(0.0092 * (donor.whole_age - 40) + 0.0113 * min(donor.whole_age - 18, 0)
        + 0.0067 * max(donor.whole_age - 50, 0)
        - 0.0557 * (donor.height_cm - 170) / 10 - 0.0333 * min(donor.weight_kg - 80, 0) / 5
        + 0.1106 * donor.hypertension + 0.2577 * donor.diabetes + 0.0743 * donor.stroke
        + 0.2128 * (donor.capped_creatinine - 1) - 0.2199 * max(donor.capped_creatinine - 1.5, 0)
        + 0.1966 * donor.dcd)
  donor.kdri: donor.kdri_raw / 1.45737870501158
  donor.kdpi: {of: donor.kdri, table: kdpi_2025_refit.csv}

  # The earlier formula (Rao et al. 2009), with the table that belongs to it. Nothing here reads it.
  donor.kdri_2009_raw: >-
    exp(0.0128 * (donor.whole_age - 40) - 0.0194 * min(donor.whole_age - 18, 0)
        + 0.0107 * max(donor.whole_age - 50, 0)
        - 0.0464 * (donor.height_cm - 170) / 10 - 0.0199 * min(donor.weight_kg - 80, 0) / 5
        + 0.126 * donor.hypertension + 0.13 * donor.diabetes + 0.0881 * donor.stroke
        + 0.22 * (donor.capped_creatinine - 1) - 0.209 * max(donor.capped_creatinine - 1.5, 0)
        + 0.133 * donor.dcd + 0.179 * (donor.race == "black") + 0.24 * donor.hcv)
  donor.kdri_2009: donor.kdri_2009_raw / 1.2506957544151
  donor.kdpi_2009: {of: donor.kdri_2009, table: kdpi_2018_rao.csv}

  # Dialysis starts again when a graft fails.
  candidate.dialysis_years: >-
    max(candidate.years_waiting + if(candidate.relisted, 0, candidate.dialysis_years_at_listing), 0)
  candidate.transplanted_before: candidate.earlier_transplant or candidate.prior_transplants > 0
  candidate.urgent_years: candidate.years_waiting

  # Estimated post-transplant survival, and its percentile. Lower is better.
  candidate.epts_raw: >-
    (0.047 - 0.015 * candidate.diabetes) * max(candidate.age - 25, 0)
    + (0.398 - 0.237 * candidate.diabetes) * candidate.transplanted_before
    + (0.315 - 0.099 * candidate.diabetes) * log(candidate.dialysis_years + 1)
    + (0.13 - 0.348 * candidate.diabetes) * (candidate.dialysis_years == 0)
    + 1.262 * candidate.diabetes
  candidate.epts: {of: candidate.epts_raw, table: epts_2025.csv}

# What a column of your own must hold to stand for a variable. The ranges are assumed, and wide.
quantities:
  candidate.diabetes: yes-or-no
  candidate.earlier_transplant: {kind: yes-or-no, implied_by: candidate.prior_transplants > 0}
  candidate.transplanted_before: yes-or-no
  candidate.accepts_high_kdpi: yes-or-no
  candidate.a2_eligible: yes-or-no
  candidate.prior_living_donor: yes-or-no
  candidate.medically_urgent: yes-or-no
  candidate.safety_net: yes-or-no
  candidate.cpra: percent
  candidate.epts: percent
  candidate.epts_raw: {range: [-1, 10]}
  candidate.dialysis_years: {kind: clock, since: dialysis_date, range: [0, 70], typical: [0, 15]}
  candidate.urgent_years: {kind: clock, range: [0, 70], typical: [0, 15]}
  donor.hypertension: yes-or-no
  donor.diabetes: yes-or-no
  donor.stroke: yes-or-no
  donor.dcd: yes-or-no
  donor.hcv: yes-or-no
  donor.height_cm: {unit: cm, range: [20, 280], typical: [110, 200]}
  donor.weight_kg: {unit: kg, range: [0.4, 500], typical: [20, 130]}
  donor.creatinine: {unit: mg/dL, range: [0.01, 60], typical: [0.2, 10]}
  donor.findings: {unit: standard deviations, range: [-10, 10]}
  donor.kdri_raw: {range: [0.1, 20]}
  donor.kdri: {range: [0.1, 20]}
  donor.kdpi: percent
  donor.kdri_2009_raw: {range: [0.1, 20]}
  donor.kdri_2009: {range: [0.1, 20]}
  donor.kdpi_2009: percent

waitlist:
  death_rate: waitlist_mortality.csv
  log_hazard_ratio: >-
    fitted_list_death + 0.5 * (candidate.diabetes - 0.36)
    + if(candidate.race == "white", 0.133, if(candidate.race == "black", -0.079, -0.086))
  removals:
    living_donor:
      to: living_graft
      rate: 0.0678
      log_hazard_ratio: >-
        fitted_living_donor - 0.015 * (candidate.age - 52)
        + if(candidate.race == "white", 0.595, if(candidate.race == "black", -0.914,
             if(candidate.race == "hispanic", -0.311, -0.508)))
    illness:
      to: too_ill
      rate: 0.0419
      log_hazard_ratio: fitted_illness + 0.04 * (candidate.age - 52) + 0.5 * (candidate.diabetes - 0.36)
    other: {to: other_removal, rate: 0.0571}
    recorded: {to: other_removal} # the removals in a replayed file, which gives no cause
  inactive: {at_listing: 0.25, start_rate: 0.3, end_rate: 0.5}
  quality: 0.62

graft:
  death_rate: graft_mortality.csv
  death_log_hazard_ratio: >-
    linear(candidate.age, [27, 43, 58, 70], [fitted_death_18, fitted_death_35, fitted_death_50, fitted_death_65])
    + 0.6 * candidate.diabetes + 0.15 * log(candidate.dialysis_years + 1) + 0.5 * log(donor.kdri)
    + 0.25 * (transplant.delayed_function - 0.3)
  prognostic_index: >-
    linear(candidate.age, [27, 43, 58, 70], [fitted_failure_18, fitted_failure_35, fitted_failure_50, fitted_failure_65])
    + log(donor.kdri) + 0.1 * mismatches.dr + 0.03 * (mismatches.a + mismatches.b)
    + 0.2 * candidate.transplanted_before
    + 0.62 * (transplant.delayed_function - 0.3) + 0.007 * (transplant.cold_hours - 17)
  baseline: graft_baseline.csv
  baseline_index: 0.2
  relist: 0.4
  not_relisted_to: dialysis
  quality: 0.75

transplant:
  traits:
    cold_hours: (13 + 3.5 * (distance_nm / 120)^0.5) * exp(0.35 * normal)
    delayed_function: >-
      log(uniform / (1 - uniform)) < -1.1 + 0.022 * (transplant.cold_hours - 17)
      + 0.135 * (min(candidate.dialysis_years, 12) - 4) + 0.28 * candidate.diabetes
      + 0.26 * (candidate.race == "black")

# The costs count only in a scenario that has `costs`.
states:
  living_graft:
    is_transplant: true
    death_rate: living_graft_mortality.csv
    exits:
      relisted: {to: waitlist, rate: living_graft_failure.csv, log_hazard_ratio: log(0.4)}
      not_relisted: {to: dialysis, rate: living_graft_failure.csv, log_hazard_ratio: log(0.6)}
    quality: 0.75
    entry_cost: transplant
    yearly_cost: graft_year
  too_ill: {death_rate: 0.27, quality: 0.62, yearly_cost: waitlist_year}
  other_removal:
    death_rate: dialysis_mortality.csv
    log_hazard_ratio: log(0.11 / 0.1215)
    quality: 0.62
    yearly_cost: waitlist_year
  # After a failed graft, for those who are not listed again.
  dialysis: {death_rate: dialysis_mortality.csv, quality: 0.62, yearly_cost: waitlist_year}

offers:
  virtual_crossmatch: candidate.cpra / 100 # only for candidates without known antibodies
  crossmatch: none
  centre_refusal:
    log_odds: -1.5 + 2 * log(donor.kdri) - 0.5 * donor.findings + 0.3 * min(distance_nm / 250, 4)
  accept:
    # The third line makes the young choosier about poor kidneys.
    log_odds: >-
      fitted_accept - fitted_accept_kdri * log(donor.kdri) + 1.5 * donor.findings
      - 0.3 * log(offer.number) - 0.2 * min(distance_nm / 250, 4)
      + 0.05 * (candidate.age - 55) * max(log(donor.kdri) + 0.3, 0)
      + (mismatches.abdr == 0) + 0.5 * (candidate.cpra >= 97.5)
  forced_at: none
  unused_after: 100
  # Assumed: the share who opt in to offers of both kidneys, and how many of them are asked.
  dual: {willing: 0.5, unused_after: 20}

dimensions:
  # OPTN's bands of CPRA and KDPI are of whole percents.
  cpra: {of: floor(candidate.cpra + 0.5), from: [0, 1, 20, 80, 98]}
  kdpi: {of: floor(donor.kdpi + 0.5), from: [0, 21, 35, 86]}

# What `ktm calibrate` fits. docs/validation.md gives the sources of the figures, which are published.
# The ranges and the tolerances are assumed.
calibrate:
  policy: kas250
  set:
    years: 7 # so that some recipients are followed for five
    replicates: 2
    follow_up: none
    warmup: {policy: kas250, years: 2}
    dimensions.high_kdpi: {of: donor.kdpi, from: [0, 85]}
  vary:
    fitted_accept: {min: -6, max: 0, moves: [unused, unused_high_kdpi]}
    fitted_accept_kdri: {min: 0, max: 10, moves: [unused, unused_high_kdpi]}
    fitted_list_death: {min: -1, max: 1, moves: [list_deaths]}
    fitted_living_donor: {min: -1, max: 1, moves: [living_donor]}
    fitted_illness: {min: -1, max: 1, moves: [illness]}
    fitted_death_18: {min: -1.5, max: 1.5, moves: [alive_18, graft_18]}
    fitted_death_35: {min: -1.5, max: 1.5, moves: [alive_35, graft_35]}
    fitted_death_50: {min: -1.5, max: 1.5, moves: [alive_50, graft_50]}
    fitted_death_65: {min: -1.5, max: 1.5, moves: [alive_65, graft_65]}
    fitted_failure_18: {min: -0.5, max: 2.5, moves: [alive_18, graft_18]}
    fitted_failure_35: {min: -1.5, max: 1.5, moves: [alive_35, graft_35]}
    fitted_failure_50: {min: -1.5, max: 1.5, moves: [alive_50, graft_50]}
    fitted_failure_65: {min: -1.5, max: 1.5, moves: [alive_65, graft_65]}
  targets:
    unused: {metric: unused_share, value: 0.293, tolerance: 0.005}
    unused_high_kdpi: {metric: unused_share, group: high_kdpi=85+, value: 0.713, tolerance: 0.01}
    list_deaths: {metric: waitlist_deaths_per_100_years, value: 5.0}
    living_donor: {metric: removals_living_donor, per: waitlist_years, value: 0.0678}
    illness: {metric: removals_illness, per: waitlist_years, value: 0.0419}
    alive_18: {metric: post_transplant_survival_5y, group: age=18-34, value: 0.9566, tolerance: 0.01}
    alive_35: {metric: post_transplant_survival_5y, group: age=35-49, value: 0.91374, tolerance: 0.01}
    alive_50: {metric: post_transplant_survival_5y, group: age=50-64, value: 0.82029, tolerance: 0.01}
    alive_65: {metric: post_transplant_survival_5y, group: age=65+, value: 0.70132, tolerance: 0.01}
    graft_18: {metric: all_cause_graft_survival_5y, group: age=18-34, value: 0.82222, tolerance: 0.01}
    graft_35: {metric: all_cause_graft_survival_5y, group: age=35-49, value: 0.83539, tolerance: 0.01}
    graft_50: {metric: all_cause_graft_survival_5y, group: age=50-64, value: 0.76807, tolerance: 0.01}
    graft_65: {metric: all_cause_graft_survival_5y, group: age=65+, value: 0.66054, tolerance: 0.01}
