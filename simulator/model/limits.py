"""Bounds on input, so that a damaged file is refused at once. docs/limits.md lists them."""

FILE_BYTES = 512 * 2**20
NESTING = 20
DIGITS = 200
EXPONENT = 300
# With the two above, this keeps every area below the 4,300 digits that Python will print.
COMMON_DENOMINATOR_DIGITS = 1500
SEARCH_UPDATES = 1000
TASKS = 100_000
WORKERS = 4096
SECONDS_PER_ANSWER = 10
