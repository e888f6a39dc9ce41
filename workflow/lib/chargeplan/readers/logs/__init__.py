"""The steps of reading a charging log."""
