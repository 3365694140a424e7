"""The most that a file may hold. Two million reports fit inside all of these."""

MB = 1024 * 1024

MAX_BYTES = 500 * MB
MAX_JSON_BYTES = 100 * MB
MAX_JSON_VALUES = 8_000_000
MAX_UNPACKED_BYTES = 500 * MB
MAX_ROWS = 3_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 40_000_000
# Each different value is an object in memory; repeated ones cost four bytes.
MAX_DISTINCT_VALUES = 5_000_000
MAX_CELL_CHARACTERS = 10_000_000

MAX_REPORTS = 3_000_000
MAX_ASSIGNMENTS = 1_000
MAX_CRITERIA = 1_000
MAX_LEVELS = 25
MAX_ID_CHARACTERS = 200
