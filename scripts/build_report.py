from pathlib import Path

from chargeplan.pipeline.jobs import job
from chargeplan.report.page import load_sections, published_table, write_page
from chargeplan.storage import write_csv

with job(globals()) as snakemake:
    page = Path(snakemake.output.page)
    sections = load_sections(page.parent, snakemake.params.order)
    write_csv(published_table(sections), snakemake.output.published)
    write_page(snakemake.params.title, sections, Path(snakemake.input.template), page)
