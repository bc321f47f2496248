"""The project's own search for instances: annealing, polishing and hopping, planned in rounds.

The archive keeps the three best instances of each length, and the best of up to eight other
*niches*. A niche is the order of the updates that the policy, the optimum or both deliver. The best
shape for a long instance often does worse than another while both are short, and would be lost
without its niche. Beyond 64 updates, neighbouring lengths share these places.

Short instances are cheap and long ones are grown from them, so the first five rounds spread their
tasks over all lengths. In a search for more than 16 updates, the later rounds give more tasks to
splices and to long instances.

A task takes these steps. From 7 updates on, a task that starts from random traffic or from splices
may make several attempts at the first three. In brackets is the kind of task, which the log gives
as `found_by`.

1. Start. It starts from one of these:
   - random traffic (`fresh`), or an archived instance (`refine`);
   - the best of some members of random families, which hold the regular runs that random traffic
     lacks (`pattern`);
   - a shorter instance with its links split (`split`). A *link* is the gap between two neighbouring
     updates. A new update goes into its middle, with the least size that does the score no harm,
     which bisection finds. This start is polished, not annealed;
   - the best of some splices, which repeat a stretch or join two instances (`grow`);
   - the best of a niche, grown to the full length in stages (`climb`);
   - a novelty search (`explore`), which keeps one instance for each pattern of decisions and
     favours rare ones. When extra length brings nothing, the search is on a plateau, and half of
     the tasks go to novelty.
2. Anneal. Mutations move, resize, insert and delete updates and move the horizon, on scales from 1
   to 1e-5 and on logarithms. Some make ties, and some carry ties along. None knows the policy.
   Numbers stay on a binary grid on which floats add exactly, so a tie in time is also a tie in the
   replay.
3. Polish. The scorer runs once on numbers that record their arithmetic and comparisons. That gives
   the score as a formula, and the inequalities that keep every decision the same. An optimizer
   climbs to just inside them: SciPy's SLSQP up to 12 updates, and beyond that an interior-point
   method with exact second derivatives, whose sparse rows keep the memory small. The policy's code
   is run, not read, so it may be a user's own. Polish is skipped beyond 64 branches of coins, and
   if the code does something that cannot be recorded.
4. Hop. Annealing alone seldom gets back up to a polished score. So the task wanders off from its
   best instance, polishes again, and keeps the better of the two, many times over. This is basin
   hopping. From 14 updates on, two hops in five are edits instead: they drop a few updates that are
   little missed, and split other links. Novelty tasks leave hops out, as do those of under 7 or
   over 160 updates. Beyond 64 updates polishing is most of the cost, so the longer a search, the
   fewer of its tasks pass that length. Every sixth round gives them an eighth of its tasks at
   least.
5. Cross ties. A polished instance lies just beside its ties. Annealing at a very low temperature
   finds those that it pays to cross.
6. Replay. Updates that do not matter are dropped. An instance that beats all archived ones that are
   no longer is replayed in fractions, and only that result counts.

For the short form, near-ties are made exact, the numbers that stay free are rounded, and multiples
of one small ε put each tie back on its side. The result is certified like any other.
"""
