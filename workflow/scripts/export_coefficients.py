from twinband.pipeline.job import job
from twinband.pipeline.write_results import export_coefficients

with job(snakemake):
    export_coefficients(snakemake.input.table, dict(snakemake.output.items()))
