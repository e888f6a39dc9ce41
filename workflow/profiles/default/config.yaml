# Snakemake applies this by itself. A job that a killed run left half done is simply run again.
rerun-incomplete: true
