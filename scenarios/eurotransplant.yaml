# Who gains and who loses if Eurotransplant weighs HLA, antibodies or age differently?
# A research model on synthetic people, and no tool for clinical decisions. The variants are those
# that de Ferrante (2025) studied. Each changes only the points of ETKAS.
format: 1
model: eurotransplant
policies:
  - et-2021
  # The 400 points for HLA count A less, or not at all.
  - {name: b-and-double-dr, policy: et-2021, parameters: {per_mismatch_a: 0, per_mismatch_b: 66.7, per_mismatch_dr: 133.3}}
  - {name: half-a, policy: et-2021, parameters: {per_mismatch_a: 33.3, per_mismatch_b: 66.7, per_mismatch_dr: 100}}
  - {name: b-and-dr, policy: et-2021, parameters: {per_mismatch_a: 0, per_mismatch_b: 100, per_mismatch_dr: 100}}
  # Antibodies get points of their own, and the mismatch probability then goes by HLA alone.
  - name: vpra-scale
    policy: et-2021
    parameters: {vpra_points: 100, vpra_base: 10} # the 100 is assumed
    definitions: {good_donor_chance: candidate.zero_mismatch_chance + candidate.one_mismatch_chance}
  # Points shrink as the gap in age grows.
  - name: strict-age-filter
    policy: et-2021
    parameters: {older_candidate_decay: 0.1, younger_candidate_decay: 0.02}
  - name: muted-age-filter
    policy: et-2021
    parameters: {older_candidate_decay: 0.015, younger_candidate_decay: 0.01, younger_candidate_power: 0.6}
years: 2.75 # April 2021 to December 2023
follow_up: lifetime # whoever is alive after that is followed until death
clock: exact
replicates: 5
seed: 1
warmup: none # the model begins with the list of April 2021
