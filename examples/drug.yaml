# demegraph evolve drug.yaml --plot drug.png
# I add an antibiotic on day 10. Do my cultures survive?
graph: clique        # four cultures that all exchange cells
demes: 4
rate: 1e-3           # the chance that a cell moves to one given other culture
capacity: 1e7
life_cycle: ceiling  # time counts generations, of one hour each
genotypes:
  fitness: {sensitive: 2, resistant: 1.8}   # offspring for each cell
  mutation: {sensitive -> resistant: 1e-9}
changes:
  - {at: 240, fitness: {sensitive: 0.5}}
goal: {resistant: 1e7}
