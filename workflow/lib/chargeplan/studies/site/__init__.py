"""Size a real site from its own files, and prove the answer on its whole record."""
