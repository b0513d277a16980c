"""The exact method behind `solve`: branch and bound over the shutdowns, with Lagrangian bounds.

**The problem** (`scheduling._goal`). Minimise an *objective* subject to one constraint, *load* <=
*limit*; each is the cost or the expected failures. Only that constraint and the shared cost of
shutdowns tie the components together, and the bounds relax both.

1. **Shutdowns as paths** (`_network`). A node is the end of a period and an arc joins one shutdown
   to the next, so a set of shutdowns is a path. Its *stops* are 0, the shutdowns and the horizon.
   An arc carries the cost of the shutdown that it leads to. A period that allows none has no node,
   and no arc passes over a free one, since an idle stop there costs nothing.
2. **Lagrangian relaxation of the limit.** For any multiplier >= 0, called the *price*, the least
   *priced cost*, objective + price * (load - limit), over all plans is a lower bound.
3. **Dual decomposition** (`_bounds`). Each component chooses a path of its own, and pays its own
   Lagrangian multiplier, or *dual*, for each arc. An arc's duals add up to its shutdown cost, so a
   common path costs what it did, and the sum of the components' optima is a lower bound. Backward
   dynamic programming over node and age tabulates each one's cost to go. Dual ascent raises the
   bound, and arcs through which nothing can beat the *incumbent*, the best known plan, are closed.
   On a large network the ascent starts from duals and a price that `_subgradient` finds, and from
   an incumbent that a local search has improved by moving, dropping and adding shutdowns.
4. **Labels** (`_labels`). As in resource-constrained shortest paths, a label is one component's
   partial plan, with its exact age and cost. Labels go forward, and dominated ones are dropped.
5. **Branching** (`_branch`). A branch is a partial path that all components share. Its bound adds,
   over the components, the least of a label's cost plus the tabulated cost to go.
6. **A leaf** is a complete path, which `_incumbent` solves exactly: cutting planes find its best
   price, `_options` lists each component's plans of small reduced cost, and `_knapsack` picks one
   for each within the limit, as a multiple-choice knapsack problem.
7. **The duality gap** (`_joint`). Work comes in whole jobs, so under a limit the optimum may lie
   well above the bounds of millions of leaves, most of them the same stretches in another order.
   Dynamic programming over the ages of all components merges those, where branching tries each.

`_search` leads. Evenly spaced shutdowns give the first incumbent, and all paths form one *region*.
The best price depends on the number of shutdowns, so under a limit a region that is not soon closed
is divided by that number. The region of least bound is visited next, each time with a finer grid of
ages, more dual ascent and a larger search: beam searches first, then exhaustive ones up to ever
higher bounds. When those grow long, the network gives way to its line graph for a tighter bound.

Effort is counted in steps, never in seconds, so a search that ends always returns the same plan.
Every loop calls `tick`, which raises to stop. The tuning constants are rules of thumb: they decide
how long a proof takes and whether it fits in memory, never whether a bound is valid.
"""
