# Each figure: the module here whose function of that name draws it, the series that the function picks by name,
# and a caption in plain text, for the report and for docs/gallery.md. With `has_claims`, the workflow also checks the
# caption's claims, by the function of the figure's name in claims/evolution.py.
fig1:
  module: figures
  needs: [clique, cycle, well-mixed]
  caption: >-
    The clique and the cycle give a mutant deme the same chance (Eq. 2), however lopsided the cycle's migration is. A
    well-mixed population of the same size (Eq. S15, dashed) is barely different. The dash-dotted lines mark the neutral
    fitness and the neutral probability, 1/D.
fig2:
  module: figures
  needs: [star, large]
  caption: >-
    In the star, the ratio alpha of inward to outward migration decides whether selection is sharpened or blunted (Eq.
    4). The mutant deme is drawn at random. (a) Five demes, with simulations. (b) A hundred demes, in theory alone.
fig3:
  module: figures
  caption: >-
    The star's fixation probability over the well-mixed one, for a mutant with an advantage of 0.1%. Red is
    amplification and blue is suppression. The Birth-death and death-Birth update rules each confine a model to one
    line.
figS1:
  module: figures
  caption: >-
    The four graphs, each with one mutant deme. An arrow's label is its migration rate for each individual.
figS2:
  module: figures
  needs: [star, heatmap]
  caption: >-
    The star of five demes over six decades of alpha, as (A) curves and (B) a map. Extreme asymmetry makes plateaus at
    1/D and (D-1)/D, where the place of the first mutant deme matters and its fitness does not.
figS3:
  module: figures
  caption: >-
    The star when the mutant deme is (A) the centre (Eq. S34) or (B) a leaf (Eq. S36). A deme that sends more migrants
    than it receives is the better place to start.
figS4:
  module: figures
  caption: >-
    The same two starts, (A) the centre and (B) a leaf, mapped against fitness and alpha.
figS5:
  module: figures
  needs: [star, fixed-size]
  caption: >-
    (A) The star with independent events (filled markers, and Eq. 4 as curves) beside the fixed-size Birth-death model
    that Eqs. S78 and S79 match to it (open markers). (B) The absolute and (C) the relative differences between the two
    simulations, with 95% intervals that may run off the top. A relative difference from an estimate of 0 is left out.
figS6:
  module: figures
  needs: [star, fixed-size]
  caption: >-
    The same comparison for the fixed-size death-Birth model, matched by Eqs. S80 and S81.
figS7:
  module: figures
  caption: >-
    A small deme linked to one four times as large, where alpha is the rate into the small deme over the rate into the
    large one (Eq. S87). Both starts are simulated, and combined with that equation's weights. Equal flows, at alpha =
    1/4, come close to the well-mixed curve. Most intervals are smaller than their markers.
figS8:
  module: figures
  needs: [doublet, heatmap]
  caption: >-
    The doublet over six decades of alpha, as (A) curves and (B) a map.
figS9:
  module: figures
  caption: >-
    One mutant with an advantage of 10% in one deme. (A) Simulations, the master equation, and the Moran formula (Eq.
    S7) on which all other curves rest. (B) The absolute and (C) the relative error of that formula. The teeth come from
    cutting the steady size down to a whole number.
validity:
  module: beyond
  caption: >-
    (A) The star as migration grows from rare to frequent, with the rare-migration theory as flat lines, and (B) that
    theory's error against the ratio on which demegraph bases its warning. The theory holds to 0.02 up to a rate of
    1e-5; between 1e-4 and 1e-2 both lopsided stars do worse than it predicts, and the amplifier loses its advantage.
times:
  module: beyond
  needs: [asymmetry, size]
  caption: >-
    The mean time to fixation in the star at f_M = 1.02 and a mean emigration rate of 1e-7, from the rare-migration
    chain (lines) and from simulated individuals (markers), against (A) alpha and (B) the number of demes. Amplification
    is paid for in time, which grows almost in proportion to alpha above 1, while suppression saves little.
exact_demes:
  module: beyond
  caption: >-
    The star's markers minus (A) the paper's theory and (B) the same theory with each deme's size and invasion
    probabilities taken from the master equation. The Moran approximation accounts for all of the gap that these runs
    can resolve: the lines in (A) predict it, and what is left in (B) is sampling error.
large_star:
  module: beyond
  caption: >-
    Individuals simulated in a star of a hundred demes, with a lower migration rate of 1e-10 and 2,000 runs a marker
    (500 at alpha = 10, and 128 at alpha = 99). The markers follow Eq. 4 at all five values of alpha, so the
    amplification and suppression that fig2(b) shows in theory hold for individuals too.
universality:
  module: beyond
  caption: >-
    The star of five demes under rare migration, from one mutant deme, in three life cycles; serial dilution is
    hundredfold. (A) Against fitness, each has curves of its own. (B) Against gamma (Eq. 3), which holds all that happens
    within a deme, the simulations of all three fall on Eq. 4. The microscopic rules set the scale of selection, and
    nothing else.
dilution:
  module: beyond
  caption: >-
    One mutant with f_M = 1.002 in the same star under hundredfold serial dilution, with bottlenecks K from 100 to ten
    million, for (A) more migration inward and (B) more outward. Markers at one rate are set slightly apart. Under
    rare migration, only the smallest bottleneck feels the graph. Once the higher rate nears the mutant's advantage, about
    0.01 a transfer, both stars suppress selection at every size, as the theory of large demes predicts.
atlas:
  module: atlas_figure
  caption: >-
    Random networks, sizes, rates, starts and life cycles, each simulated exactly. The gap between simulation and (A) the
    theory of large demes or (B) that of rare migration, against the measure from which predict states its error. Open
    markers are the cases that set those lines, and filled ones the others. Sampling error alone makes gaps of 1 to 3%.
    (C) Those other cases: the intervals of predict as bars, and the simulations as dots with 95% intervals.
    The duration of a fixation that predict gives without simulating, over the simulated one, (D) in further networks
    with hubs, bridges and weak links and (E) in the networks of the other panels. Open markers came with a doubt. The
    band spans a factor of 2 to either side, and the dotted lines a factor of 5. A ratio above 20 is drawn at 20.
drug_timing:
  module: evolution_figures
  has_claims: true
  caption: >-
    The chance to survive a drug that stops sensitive cells from dividing, against the time at which it is added, for 16
    demes of K = 100 and for the same cells in one vessel. Resistance is neutral until then, and arises in one birth of
    100,000. The clique and the star have equally many migrants. Resistance fixes in some one of 16 demes 16 times as
    soon as in one vessel, and one resistant deme is enough. So structure helps most between those two waits, of about
    60,000 and a million units of time, and the graph's shape matters little.
drug_gradient:
  module: evolution_figures
  needs: [costly, cheap]
  has_claims: true
  caption: >-
    The time until a population resists the strongest drug along a line of four demes, against the migration rate
    between neighbours. Each of three mutations opens one more deme, and costs 10% or 2% of fitness. Demes hold up to
    100,000 cells, in the life cycle ceiling, and a mutation arises in one birth of ten million. A mutant must migrate
    before its cost removes it. At rates far below the cost of 10%, the wait is therefore almost inversely
    proportional to the rate. As the rate passes the cost, more migration gains ever less.
habitat_loss:
  module: evolution_figures
  has_claims: true
  caption: >-
    The chance of evolutionary rescue in a clique of six demes of up to 10,000, of which one more deteriorates every 50
    generations, against the share of offspring that leave their deme. The wild type's fitness falls there from 1.5 to
    the value in the legend, and that of a mutant rises from 0.75 to 1.1. Some migration helps, since it keeps wild types
    breeding in the deteriorated demes, where their mutants can grow. Where the decline is harsh, much migration harms,
    since it carries those mutants back to the demes in which they lose.
