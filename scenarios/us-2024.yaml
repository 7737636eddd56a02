# Who gains and who loses if today's US rules give way to one score, or to a plain queue?
# A research model on synthetic people, and no tool for clinical decisions. continuous-distribution
# is illustrative. fcft is one national queue that ignores distance, age and kidney quality.
format: 1
model: us-2024
policies: [kas250, continuous-distribution, fcft]
years: 5
follow_up: lifetime # whoever is alive after the five years is followed until death
replicates: 5 # the list is so long that a few give narrow intervals
seed: 1
warmup: {policy: kas250, years: 2}
