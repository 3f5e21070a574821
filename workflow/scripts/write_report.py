from twinband.pipeline.job import job
from twinband.pipeline.write_report import write_report

with job(snakemake):
    write_report(dict(snakemake.input.items()), dict(snakemake.output.items()))
