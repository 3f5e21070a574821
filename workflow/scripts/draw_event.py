from twinband.pipeline.draw_event import draw_event
from twinband.pipeline.job import job

with job(snakemake):
    params, output = snakemake.params, snakemake.output
    draw_event(dict(snakemake.input.items()), params.settings, output.figures, output.summary)
