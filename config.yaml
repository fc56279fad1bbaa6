# The 12 figures of arXiv:2012.06913: every parameter, grid and replicate count. See docs/studies.md.
# Change a value here, with `--config KEY=VALUE`, or in a file of your own with `--configfile FILE`.

outdir: results
seed: 1
scale: 1            # multiplies every `runs`; below 1, the figures say that they are drafts
engine: auto        # for the series that name none; auto picks lazy or direct, which are both exact
shard_seconds: 300  # the most work in one job, by the cost model
only: null          # names to make; by default your studies if there are any, else all figures and the claims

# What a series takes unless it sets its own. Each may be one value, a list or {from, to, steps, log}.
defaults:
  demes: 5
  capacity: 100
  rate: 1.0e-6      # per individual and edge; the lower of the two where alpha is not 1
  alpha: 1          # star: inward / outward; cycle: anticlockwise / clockwise; doublet: to small / to large
  start: uniform
  wild_fitness: 1
  wild_death: 0.1
  mutant_death: 0.1
  mutant_fitness: [0.97, 0.98, 0.99, 0.995, 1, 1.005, 1.01, 1.02, 1.03, 1.04, 1.06]

# Each figure is a set of series. One with `runs` is simulated, and its theory is drawn along `curve`.
figures:
  fig1:
    clique: {graph: clique, runs: 1000, curve: &smooth {from: 0.96, to: 1.07, steps: 111}}
    # With the default rate, these are the paper's pairs (5, 1), (2, 1), (1, 1), (1, 2) and (1, 5) x 1e-6.
    cycle: {graph: cycle, alpha: &five [5, 2, 1, 0.5, 0.2], runs: 1000, curve: *smooth}
    well-mixed: {graph: well-mixed, runs: 1000, curve: *smooth}
  fig2:
    star: &star {graph: star, alpha: *five, runs: 2000, curve: *smooth}
    large:
      graph: star
      demes: 100
      alpha: [99, 10, 1, 0.1, 0.01]
      mutant_fitness: {from: 0.99, to: 1.06, steps: 281}
  fig3:
    heatmap:
      graph: star
      demes: {from: 2, to: 100, steps: 99}
      alpha: &all_alphas {from: 1.0e-3, to: 1.0e+3, steps: 61, log: true}
      mutant_fitness: 1.001
      also: ratio
  figS1:
    graphs: {graph: [clique, cycle, star], mutant_fitness: 1}
    doublet: {graph: doublet, capacities: &two_sizes [100, 400], mutant_fitness: 1}
  figS2:
    star:
      graph: star
      alpha: &decades [1000, 100, 10, 1, 0.1, 0.01, 0.001]
      mutant_fitness: &wide {from: 0.9, to: 1.15, steps: 251}
    heatmap: {graph: star, alpha: *all_alphas, mutant_fitness: &wide_cells {from: 0.9, to: 1.15, steps: 101}}
  figS3:
    star: {graph: star, alpha: *five, start: [centre, leaf], runs: 1000, curve: *smooth}
  figS4:
    heatmap: {graph: star, alpha: *all_alphas, start: [centre, leaf], mutant_fitness: *wide_cells}
  figS5:
    star: *star
    fixed-size: {<<: *star, engine: birth-death, compare_with: star}
  figS6:
    star: *star
    fixed-size: {<<: *star, engine: death-birth, compare_with: star}
  figS7:
    # `weighted` simulates both starts, `runs` times each, and combines them as in Eq. S87.
    doublet:
      graph: doublet
      capacities: *two_sizes
      alpha: [8, 4, 1, 0.25, 0.125]
      start: weighted
      runs: 1000
      curve: *smooth
  figS8:
    doublet: {graph: doublet, capacities: *two_sizes, alpha: *decades, start: weighted, mutant_fitness: *wide}
    heatmap: {graph: doublet, capacities: *two_sizes, alpha: *all_alphas, start: weighted, mutant_fitness: *wide_cells}
  figS9:
    one-deme:
      graph: one-deme
      start: single
      mutant_fitness: 1.1
      against: capacity
      capacity: [3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 70, 100]
      curve: {from: 3, to: 100, steps: 98}
      runs: 10000
      also: moran

# Your own graphs: see docs/studies.md.
studies: {}
