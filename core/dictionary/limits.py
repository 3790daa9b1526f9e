"""How large a dictionary and its parts may be. Each limit is far above real use; past one, the input is refused."""

DICTIONARY_BYTES = 64_000_000
DICTIONARY_FILES = 2_000
# Counted once arrays, aggregates and included containers are written out in full.
FIELDS = 500_000
NESTING = 32
XML_DEPTH = 128
PACKET_BYTES = 2**20
ARRAY_LENGTH = 65_536
EXPRESSION_CHARACTERS = 8_000
EXPRESSION_OPERATIONS = 1_000
EXPRESSION_DEPTH = 100
POLYNOMIAL_DEGREE = 32
