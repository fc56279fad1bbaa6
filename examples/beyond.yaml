# `make beyond`: ten questions that the paper could not afford. It merges over config.yaml.
outdir: results/beyond
shard_seconds: 100  # shorter jobs keep both cores of a laptop busy to the end
only: [validity, times, exact_demes, large_star, universality, dilution, atlas,
       drug_timing, drug_gradient, habitat_loss]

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
      case: {from: 1200101, to: 1200145, steps: 45}
      life_cycle: serial-dilution
      mutant_fitness: 1.02
      capacity: 11
      start: uniform
      runs: 100
    weak-links-logistic:
      <<: *weak
      case: {from: 1200206, to: 1200220, steps: 15}  # case 1200205 alone would take ten minutes
      life_cycle: logistic
      mutant_fitness: 1.2
      capacity: 1
      demes: 4
      start: uniform
      runs: 40

  # The last three figures ask `evolve`. Each of their series also works as a study, under `studies`.
  drug_timing:
    # R is as fit as S until a drug stops S from dividing. 1,000 units of time later, only R can be alive.
    early: &drug
      graph: [clique, star, well-mixed]
      demes: 16
      capacity: 100
      mean_rate: 1.7578125e-5  # in the star, 3.75e-6 inward and 1.5e-5 outward
      alpha: 0.25
      fitness: {S: 1, R: 1}
      mutation: {S -> R: 1.0e-5}
      changes:
        - {at: {sweep: [1000, 3000], name: drug_time}, fitness: {S: 0}}
      until: {sweep: [2000, 4000], name: drug_time}
      runs: 4000
    # A run costs in proportion to its length, and most in the one large deme.
    middle:
      <<: *drug
      changes:
        - {at: {sweep: [10000, 30000, 100000], name: drug_time}, fitness: {S: 0}}
      until: {sweep: [11000, 31000, 101000], name: drug_time}
      runs: 1000
    late:
      <<: *drug
      changes:
        - {at: {sweep: [300000, 1500000], name: drug_time}, fitness: {S: 0}}
      until: {sweep: [301000, 1501000], name: drug_time}
      runs: 400
  drug_gradient:
    # The drug gets stronger along a line of four demes. Each mutation opens one more deme, at a cost.
    costly: &gradient
      graph: line
      demes: 4
      capacity: 100000
      rate: [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4]
      life_cycle: ceiling
      fitness:
        S: [2, 0, 0, 0]
        R1: [1.8, 1.8, 0, 0]
        R2: [1.62, 1.62, 1.62, 0]
        R3: 1.458
      mutation: {S -> R1: 1.0e-7, R1 -> R2: 1.0e-7, R2 -> R3: 1.0e-7}
      start: {S: [100000, 0, 0, 0]}
      goal: {R3: 10000}
      until: 1.0e+7
      runs: 1000
    cheap:
      <<: *gradient
      fitness:
        S: [2, 0, 0, 0]
        R1: [1.96, 1.96, 0, 0]
        R2: [1.9208, 1.9208, 1.9208, 0]
        R3: 1.882384
  habitat_loss:
    # Every 50 generations one more deme deteriorates. There S declines, and R, which is weak elsewhere, grows.
    clique:
      graph: clique
      demes: 6
      capacity: 10000
      mean_rate: [0.001, 0.003, 0.01, 0.03, 0.06, 0.1, 0.2, 0.4, 0.8]
      life_cycle: ceiling
      fitness: {S: 1.5, R: 0.75}
      mutation: {S -> R: 3.0e-6}
      changes:
        - {at: 50, fitness: {S: {0: &declining {sweep: [0.5, 0.7, 0.9], name: late_fitness}}, R: {0: 1.1}}}
        - {at: 100, fitness: {S: {1: *declining}, R: {1: 1.1}}}
        - {at: 150, fitness: {S: {2: *declining}, R: {2: 1.1}}}
        - {at: 200, fitness: {S: {3: *declining}, R: {3: 1.1}}}
        - {at: 250, fitness: {S: {4: *declining}, R: {4: 1.1}}}
        - {at: 300, fitness: {S: {5: *declining}, R: {5: 1.1}}}
      goal: {R: 5000}
      until: 10000
      runs: 3000
