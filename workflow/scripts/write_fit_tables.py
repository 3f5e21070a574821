from twinband.pipeline.job import job
from twinband.pipeline.write_results import write_fit_tables

with job(snakemake):
    write_fit_tables(
        snakemake.input.fits, snakemake.input.variations, dict(snakemake.output.items())
    )
