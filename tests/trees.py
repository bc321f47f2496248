"""Trees for the tests of floor certificates."""

HAND = ["send", 1, 3, ["send", 3, 2, ["ask", 5, 1, ["stop", 5], ["stop", 6]]]]


def random_tree(rng, sends, asks, step=2, now=0, newest=None):
    """A legal tree with at most so many sends and asks on a branch."""
    g, s = newest or (0, 0)
    t = max(now + rng.randint(0, step), g + 1)
    if newest and rng.random() < asks / (asks + sends + 0.1):
        w = rng.randrange(min(s, t - g))
        sides = [random_tree(rng, sends, asks - 1, step, t, newest) for _ in range(2)]
        return ["ask", t, w, *sides]
    if sends:
        size = rng.randint(1, 2 * step)
        return ["send", t, size, random_tree(rng, sends - 1, asks, step, t, (t, size))]
    return ["stop", t + rng.randint(0, step)]


def branches(node, updates=(), facts=()):
    """The updates, the facts (update, t, w, answer) and the horizon of each leaf."""
    if node[0] == "stop":
        yield updates, facts, node[1]
    elif node[0] == "send":
        yield from branches(node[3], (*updates, tuple(node[1:3])), facts)
    else:
        for answer, child in zip((True, False), node[3:], strict=True):
            yield from branches(child, updates, (*facts, (len(updates) - 1, *node[1:3], answer)))
