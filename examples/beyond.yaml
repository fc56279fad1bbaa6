# `make beyond`: seven questions that the paper could not afford. It merges over config.yaml.
outdir: results/beyond
shard_seconds: 100  # shorter jobs keep both cores of a laptop busy to the end
only: [validity, times, exact_demes, large_star, universality, dilution, atlas]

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
  universality:
    logistic: &universal
      graph: star
      alpha: [5, 1, 0.2]
      rate: 2.0e-7
      mutant_fitness: [0.985, 0.995, 1.005, 1.015, 1.025, 1.04]
      curve: {from: 0.98, to: 1.045, steps: 261}
      runs: 2000
      also: gamma
    wright-fisher:
      <<: *universal
      life_cycle: wright-fisher
      mutant_fitness: [0.992, 0.999, 1.001, 1.005, 1.009, 1.015]
    serial-dilution:
      <<: *universal
      dilution: 100
      capacity: 50
      mutant_fitness: [0.998, 1, 1.0015, 1.0035, 1.006, 1.008]
  dilution:
    star:
      graph: star
      alpha: [5, 0.2]
      dilution: 100
      capacity: [100, 1000, 100000, 10000000]
      mutant_fitness: 1.002
      start: single
      against: rate
      rate: [1.0e-6, 1.0e-5, 1.0e-4, 1.0e-3, 3.0e-3, 1.0e-2, 4.0e-2]
      curve: {from: 1.0e-6, to: 4.0e-2, steps: 41, log: true}
      runs: 200000
      also: theories
  atlas:
    # `case` seeds a random network of up to `demes` demes. `capacity` is about the size at which N s is 1.
    wright-fisher: &atlas
      graph: random
      case: {from: 1, to: 80, steps: 80}
      life_cycle: wright-fisher
      mutant_fitness: 1.03
      capacity: 33
      demes: 30
      start: single
      runs: 70000
      against: case
      also: [theories, duration, held_out]
    serial-dilution:
      {<<: *atlas, case: {from: 101, to: 160, steps: 60}, life_cycle: serial-dilution, mutant_fitness: 1.01, capacity: 25, runs: 50000}
    logistic:
      {<<: *atlas, case: {from: 201, to: 250, steps: 50}, life_cycle: logistic, mutant_fitness: 1.1, capacity: 8, demes: 9, runs: 20000}
    mutant-deme:
      {<<: *atlas, case: {from: 301, to: 340, steps: 40}, mutant_fitness: 1.01, capacity: 12, demes: 12, start: uniform, runs: 4000}
    three-mutants:
      {<<: *atlas, case: {from: 401, to: 440, steps: 40}, mutant_fitness: 1.04, capacity: 25, start: 0, mutants: 3, runs: 20000}
    logistic-deme:
      {<<: *atlas, case: {from: 501, to: 520, steps: 20}, life_cycle: logistic, mutant_fitness: 1.02, capacity: 4, demes: 6, start: uniform, runs: 3000}
    costly:
      {<<: *atlas, case: {from: 601, to: 620, steps: 20}, mutant_fitness: 0.999, capacity: 4, demes: 6, start: uniform, runs: 6000}
    # The cases above a million have hubs, bridges and weak links. Some 50 fixations give a duration to 15%.
    weak-links: &weak
      <<: *atlas
      case: {from: 1200001, to: 1200070, steps: 70}
      mutant_fitness: 1.05
      capacity: 20
      demes: 12
      runs: 600
      also: duration
    weak-links-dilution:
      <<: *weak
      case: {from: 1200101, to: 1200140, steps: 40}
      life_cycle: serial-dilution
      mutant_fitness: 1.02
      capacity: 11
      start: uniform
      runs: 100
    weak-links-logistic:
      <<: *weak
      case: {from: 1200201, to: 1200220, steps: 20}
      life_cycle: logistic
      mutant_fitness: 1.2
      capacity: 1
      demes: 4
      start: uniform
      runs: 40
