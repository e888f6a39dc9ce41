"""Studies turn settings and data into problems, and solutions into tables and figures."""
