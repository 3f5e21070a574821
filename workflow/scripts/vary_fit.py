from twinband.pipeline.job import job
from twinband.pipeline.vary_fit import vary_fit

with job(snakemake):
    vary_fit(
        snakemake.input.matched, snakemake.input.fit, snakemake.output[0], snakemake.params.settings
    )
