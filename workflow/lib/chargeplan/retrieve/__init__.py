"""Download public input files. Fetching is kept apart from reading."""
