"""Limits on input, far above real use, so that a runaway file is refused quickly. docs/config.md lists them."""

FILE_BYTES = 16 * 2**20
YAML_DEPTH = 40
YAML_NODES = 500_000  # with aliases expanded
EXPRESSION_DEPTH = 60
EXPRESSION_NODES = 50_000  # in one expression, with shorthands expanded
TOTAL_NODES = 2_000_000  # in all expressions together
DATA_VALUES = 4_000_000  # in all large matrices of plain numbers, without their zeros
EXPONENT = 1_000
STATES = 2_000
NODES = 5_000
AXES = 16
AXIS_POINTS = 10_000_000
GRID_POINTS = 10**10
TILES = 20_000_000  # in one run or shard
SHARDS = 1_000_000
HISTORIES = 1_000
BRANCHES = 500  # equilibria at one point, for `within`
SEARCHED_STATES = 50
