# What do the points for sensitised candidates achieve? A short scenario to copy.
# Start from it with: ktm show example > my-study.yaml
format: 1
model: us-1995 # a bundled name, or a folder

# The first is the baseline. Each is a bundled name or a file, such as my-policy.yaml.
policies:
  - unos-1995
  - {name: no-bonus, policy: unos-1995, parameters: {sensitized_points: 0}}
  - fcft

years: 10
replicates: 40 # four times as many halve the intervals
seed: 1
warmup: {years: 20} # under the first policy; all go on from the list that it leaves
record: summary # or events, to keep every patient, donor and transplant

# Any key of the model can be changed here; `ktm check` prints them all. Rates are per year.
donors: {per_year: 56.3}
offers: {accept: 0.42}
