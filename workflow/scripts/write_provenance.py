from twinband.pipeline.job import job
from twinband.pipeline.provenance import write_provenance

with job(snakemake):
    write_provenance(snakemake.input.summary, snakemake.output[0], snakemake.params.run)
