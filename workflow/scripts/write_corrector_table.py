from twinband.pipeline.job import job
from twinband.pipeline.write_corrector_table import write_corrector_table

with job(snakemake):
    write_corrector_table(snakemake.input, snakemake.output[0])
