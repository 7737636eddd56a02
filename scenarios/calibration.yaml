# Which numbers make a model meet a registry's figures? A short calibration to copy.
# Fit it with: ktm calibrate calibration -o fitted.yaml
# The figures are assumed, for the sake of the example.
format: 1
model: us-1995
policies: [unos-1995]
years: 5
replicates: 40
warmup: {years: 10}

definitions: {extra_risk: 0}
waitlist: {log_hazard_ratio: extra_risk}
donors: {per_year: 56.3}

calibrate:
  vary:
    extra_risk: {min: -1, max: 1}
    donors.per_year: {min: 30, max: 90}
  targets:
    deaths: {metric: waitlist_deaths_per_100_years, value: 14, tolerance: 5%}
    access: {metric: transplants, per: new_candidates, value: 0.6}
