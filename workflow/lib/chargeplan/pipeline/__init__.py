"""What the Snakemake rules need at parse time and inside a job."""
