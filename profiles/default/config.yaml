# Snakemake reads this folder by itself, since it lies beside the Snakefile.
# twinband holds a lock of its own on the results, which dies with the process.
nolock: true
rerun-incomplete: true
# Jobs are few, and the default scheduler starts a solver for every decision.
scheduler: greedy
