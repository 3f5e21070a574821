rule export_coefficients:
    input:
        table=rules.write_table.output.table,
    output:
        netcdf=RUN.path("coefficients.nc"),
        latex=RUN.path("tables/coefficients.tex"),
        markdown=RUN.path("tables/coefficients.md"),
        exports=directory(RUN.path("exports")),
    log:
        RUN.path("logs/export_coefficients.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/export_coefficients.py"


rule write_provenance:
    input:
        summary=rules.write_table.output.summary,
    output:
        RUN.path("provenance.json"),
    log:
        RUN.path("logs/write_provenance.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        run={key: RUN.plan[key] for key in ("settings", "inputs", "notes")},
    script:
        "../scripts/write_provenance.py"
