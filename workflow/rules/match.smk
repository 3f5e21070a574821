rule match_sweeps:
    """Reads the radar files. Their checksums are among its params."""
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


rule keep_gates:
    input:
        rules.match_sweeps.output[0],
    output:
        directory(RUN.path("work/gates/{task}")),
    log:
        RUN.path("logs/keep_gates/{task}.log"),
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
        "../scripts/keep_gates.py"
