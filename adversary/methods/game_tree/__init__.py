"""The search for a floor: trees in floats, tuned by linear programs and changed in shape.

An ask (t, w) is kept as its time t and its *deadline* d = t - w. After a yes, older work that
cannot end before d is pushed back by w. After a no, the newest update, of size s, ends at d + s or
later. Each ask takes the latest time that it can have: the earliest of d + s and its children's
times.

In the linear program, where the optimum's link becomes free at about the time of a send, the start
of that update gets a variable of its own. Every step is evaluated, and the radius shrinks when a
step disappoints. The duals give each subtree a *weight*: how fast the tree's value rises with the
subtree's.

A *trial* picks a node, favouring heavy and small subtrees, and makes several copies of one change.
It tunes the best copy, often together with a small ancestor. The change stays if its weighted gain
exceeds a price for the nodes that it adds. The price falls as the limit on updates rises past 7. A
fall below the tree's value is charged extra.

A tree that beats the best is scaled so that its first send is at 1e3, 1e5, 1e7 or 1e9, and rounded.
Each deadline retreats by a few units, so that it stays on its side of a cliff. The search takes the
smallest scale that loses less than 1e-6 of the value, or else the rounding that loses least.
"""
