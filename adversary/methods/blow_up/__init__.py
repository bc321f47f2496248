"""The search for a family of instances on which a policy's ratio grows without bound.

A template, as `families/templates.py` defines it, has up to three stretches and six updates. The
optimum would cost too much at these lengths, so the search divides the policy's area by greedy's,
in floats. With several sources it divides by the better of `greedy-square` and `bids`. Call that
quotient R(m).

1. Scan. The first task tries the streams of gap 1 and size 2, 4, … 1,024. For a user's policy it
   tries three units of time.
2. Walk. It takes the best of 20 random templates, and anneals for 150 steps on ln R(256) - 0.5 ln
   R(64). The second term prefers growth to a large constant.
3. Judge. It multiplies m by 4 again and again, and each step must multiply R by 1.5. A family
   counts as growing when it has made two such steps and reached 250, or has reached 30 at the limit
   of 262,144 updates. A policy that runs as plain Python is compared at m = 64 and followed to
   32,768 updates.
4. Simplify. It drops every stretch, update, ramp and power of m that the growth can do without, and
   moves the factors to plain values that make R large. One short member is then replayed in
   fractions, and must bear the floats out.
5. Try a calm start. That member is run again after as many small updates. If little of R is left,
   the fault may belong to the start of a run alone.

One run of a policy cannot be cut short. So a task expects the time to grow with the square of the
length, and leaves out a member that would take it past 8 s, or 4 s in a `search`. Only then does
the clock affect the result, and the summary says so.

In a `search` the last task of each round does this, with a twentieth of the round's work.
"""
