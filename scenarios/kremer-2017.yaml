# How much longer do minorities wait because of blood types, and how much because of HLA?
#   ktm analyze disparity kremer-2017 [--simulate]
# The models of Kremer (2017), with the "ideal" one that the thesis could not solve.
format: 1
model: kremer-2017

policies:
  - {name: without-hla, policy: fcft, suitability: ignored}
  # The kidney goes down one queue until it suits somebody.
  - {name: ideal, policy: fcft}
  # The two approximations draw a race for each kidney, and have HLA in that draw alone.
  - name: approach-1
    policy: fcft
    suitability: ignored
    selection: {race: by-suitability, otherwise: redraw}
  # Its queues of Black candidates are unstable, so their waits grow with `years`.
  - name: approach-2
    policy: fcft
    suitability: ignored
    selection: {race: by-suitability, otherwise: unused}

clock: exact
warmup: {years: 5}
years: 20
replicates: 20
