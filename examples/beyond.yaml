# `make beyond`: four questions that the paper could not afford. It merges over config.yaml.
outdir: results/beyond
shard_seconds: 100  # shorter jobs keep both cores of a laptop busy to the end
only: [validity, times, exact_demes, large_star]

figures:
  validity:
    rare: &validity
      graph: star
      alpha: [5, 1, 0.2]
      mutant_fitness: 1.02
      against: rate
      rate: [1.0e-7, 3.0e-7, 1.0e-6, 3.0e-6, 1.0e-5, 3.0e-5, 1.0e-4, 3.0e-4, 1.0e-3]
      runs: 16000
      also: overlap
    frequent: {<<: *validity, rate: [3.0e-3, 1.0e-2, 3.0e-2, 1.0e-1], runs: 4000}
  times:
    # mean_rate holds the total migration equal: every individual leaves its deme at that rate, on average.
    asymmetry: &times
      graph: star
      mean_rate: 1.0e-7
      mutant_fitness: 1.02
      demes: [5, 10, 20]
      against: alpha
      alpha: [0.03, 0.1, 0.3, 1, 3, 10, 30]
      curve: {from: 0.03, to: 30, steps: 61, log: true}
      runs: 1000
      also: time
    size:
      <<: *times
      alpha: [5, 1, 0.2]
      against: demes
      demes: [3, 5, 10, 20, 40]
      curve: {from: 3, to: 40, steps: 38}
  exact_demes:
    star:
      graph: star
      alpha: [2, 0.2]
      mutant_fitness: [0.98, 0.99, 0.995, 1, 1.005, 1.01, 1.02, 1.03, 1.04]
      curve: {from: 0.98, to: 1.04, steps: 61}
      runs: 150000
      also: exact_demes
  large_star:
    # The centre has 99 neighbours, so migration must be far rarer than in the paper to stay rare there.
    cheap: &large
      graph: star
      demes: 100
      rate: 1.0e-10
      alpha: [1, 0.1, 0.01]
      mutant_fitness: [1.005, 1.01, 1.02, 1.04]
      curve: {from: 0.99, to: 1.05, steps: 241}
      runs: 2000
    # The more the leaves send, the more invasions of the centre a run holds, and the dearer it is.
    amplified: {<<: *large, alpha: 10, runs: 500}
    birth-death: {<<: *large, alpha: 99, runs: 128}
