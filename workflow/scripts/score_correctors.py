from twinband.pipeline.job import job
from twinband.pipeline.score_correctors import score_correctors

with job(snakemake):
    source = snakemake.input
    score_correctors(source.matched, source.fit, snakemake.output[0], snakemake.params.settings)
