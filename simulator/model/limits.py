"""Bounds on input, so that a damaged file is refused at once. docs/limits.md lists them."""

FILE_BYTES = 512 * 2**20
NESTING = 20
TREE_NESTING = 201  # of a floor certificate: its object, and the deepest tree that is checked
DIGITS = 200
EXPONENT = 300
# With the two above, this keeps every area below the 4,300 digits that Python will print.
COMMON_DENOMINATOR_DIGITS = 1500
SEARCH_UPDATES = 1000
FLOOR_UPDATES = 32  # on a branch, in a search for a floor
SOURCES = 10_000
SEARCH_SOURCES = 32
# With several sources the optimum is NP-hard. Past either of the first two, it is bracketed.
SOLVED_UPDATES = 40
SOLVED_NODES = 60_000
SEARCH_UPDATES_WITH_SOURCES = 40
SEARCH_NODES = 20_000  # the search passes over a candidate that needs more
TIED_NODES = 4096  # beyond the usual number, when all optima are listed for an objective
TASKS = 100_000
WORKERS = 4096
SECONDS_PER_ANSWER = 10
WAKE_UPS_IN_A_ROW = 10_000  # with no arrival or delivery between them
BRANCHES = 4096  # the outcomes of a policy's coins that are enumerated exactly
TOSSES = 256  # in one of those branches
# The search passes over candidates that would cost more than this.
SEARCH_BRANCHES = 1024
SEARCH_WAKE_UPS_PER_UPDATE = 32
