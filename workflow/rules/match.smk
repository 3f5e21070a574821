rule match_sweeps:
    """The only rule that reads radar files. Their checksums are among its params."""
    input:
        RUN.token,
    output:
        directory(RUN.path("work/matched/{task}")),
    log:
        RUN.path("logs/match_sweeps/{task}.log"),
    conda:
        ENVIRONMENT
    threads: sweep_threads
    resources:
        mem_mb=sweep_memory,
        runtime=sweep_minutes,
    params:
        sweeps=of_task("sweeps"),
        settings=RUN.settings("match"),
    script:
        "../scripts/match_sweeps.py"
