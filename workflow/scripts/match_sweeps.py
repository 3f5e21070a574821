from twinband.pipeline.job import job
from twinband.pipeline.match_sweeps import match_sweeps

with job(snakemake) as workers:
    params = snakemake.params
    match_sweeps(params.sweeps, params.settings["match"], snakemake.output[0], workers)
