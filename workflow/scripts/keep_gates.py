from twinband.pipeline.job import job
from twinband.pipeline.keep_gates import keep_gates

with job(snakemake) as workers:
    sweeps, match = snakemake.params.sweeps, snakemake.params.settings["match"]
    keep_gates(snakemake.input[0], sweeps, match, snakemake.output[0], workers)
