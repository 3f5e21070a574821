from twinband.pipeline.job import job
from twinband.pipeline.write_results import write_wet_ice_table

with job(snakemake):
    write_wet_ice_table(snakemake.input, snakemake.output[0])
