from twinband.pipeline.job import job
from twinband.pipeline.split_fields import split_fields

with job(snakemake) as workers:
    source, params, output = snakemake.input, snakemake.params, snakemake.output
    split_fields(
        source.matched,
        source.fits,
        params.stems,
        params.settings["split"],
        output.fields,
        output.summary,
        workers,
    )
