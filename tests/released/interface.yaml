# What releases have offered. Add to it with each release, and never remove anything.

commands:
  run: [--set, --replicates, --seed, --threads, --simd, -q, --quiet, -o, --output, --shard, --resume, --force]
  check: [--set, --replicates, --seed]
  summary: [--by, --vs, --metric, --csv]
  analyze: [--set, --replicates, --seed, --threads, --simd, -q, --quiet, --policy, --blood-rule, --simulate, --csv]
  optimize: [--set, --replicates, --seed, --threads, --simd, -q, --quiet, -o, --output, --force, --csv]
  fit: [--time, --event, --by, --covariates, --missing, --columns, --at, --interval, --ties, --holdout, --csv,
    --table, -o, --output, --time-unit, --model, --as]
  list: []
  show: []
  extract: []
  export: [--set, --replicates, --seed, --replicate, --point]
  rank: [--policy, --candidates, --donors, --columns, --model, --set, --antibodies, --status, --date, --dates,
    --top, --csv]
  merge: [-o, --output, --force, -q, --quiet]
  submit: [--set, --replicates, --seed, --shards, -o, --output, --max-running, --dry-run, --force]

bundled:
  Scenarios: [beat-unos, example, index-policies, kremer-2017, kremer-hla-equity, national-1995-rules,
    new-england-1995, own-data, reneging-queue, stanford-2014, thesis-1996, thesis-sensitivity, us-2024,
    van-de-klundert-2022]
  Models: [kremer-2017, plain-queue, us-1995, us-2024]
  Policies: [blended-index, continuous-distribution, dynamic-priority, efficiency-index, etkas-points, fcft,
    kas250, prognostic-index, subsidized-index, unos-1995]
  Column profiles: [histoc, optn-star]

# The first parameters of each function, in order. Classes and properties have null.
python:
  Inputs: null
  KtmError: null
  analyze: [kind, scenario, policy, simulate, threads]
  open: [path, events]
  optimize: [scenario, output, force, threads]
  run: [scenario, output, force, resume, threads]
  plot.forest: [results, metric, baseline, by, ax]
  plot.frontier: [results, constraint, ax]
  plot.incidence: [results, group, ax]
  plot.list_size: [results, ax]
  plot.response: [results, key, metric, baseline, group, ax]
  plot.survival: [results, curve, group, ax]
  plot.tornado: [results, metric, policy, baseline, group, ax]
  plot.tradeoff: [results, by, inequity, efficiency, baseline, ax]
  plot.waits: [results, by, metric, ax]
  Results.chosen: null
  Results.compare: [self, baseline, metric, by]
  Results.empty_groups: [self]
  Results.events: [self, table]
  Results.finalists: [self]
  Results.grafts: [self, policy]
  Results.monthly: [self, series]
  Results.points: null
  Results.policies: null
  Results.replicates: null
  Results.samples: [self, metric, baseline]
  Results.select: [self, policies, points]
  Results.summary: [self, metric, by]
  Results.sweep: [self]
  Results.years: null
