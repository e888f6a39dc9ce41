"""The workflow's configuration, and the files generated from it."""
