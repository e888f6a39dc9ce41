"""The optimisation models. They read no files and draw nothing."""
