# How long is a list that candidates leave by transplant or by death, and how long do they wait?
#   ktm analyze reneging reneging-queue [--simulate]
# The queue of Zenios (1996), chapter 4. The rates are assumed: small enough for the large-list
# limits to be visibly off, while the exact formulas hold.
format: 1
model: plain-queue
candidates: {per_year: 12}
donors: {per_year: 10}
waitlist: {death_rate: 0.2}
policies: [fcft]

clock: exact
warmup: {years: 50}
years: 2000
replicates: 40
