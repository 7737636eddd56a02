# An order that no donor changes, and that is not the order of listing.
tiers:
  - {name: first-graft, when: candidate.prior_transplants == 0}
  - {name: repeat}
points:
  youth: -candidate.age
