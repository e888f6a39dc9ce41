# These run only when an input names a path under downloads/. They are local rules, because
# compute nodes often have no internet, and so that keys never enter a job's submission.

for service, path in DOWNLOADS.items():

    rule:
        """Download one public file."""
        name:
            f"retrieve_{service}"
        output:
            path,
        log:
            f"<results>/logs/{path}.log",
        priority: 20
        # The script tries again itself, and only where that can help.
        retries: 0
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=60,
        params:
            service=service,
            addresses=plan.config.retrieve.of(service),
        script:
            "../../scripts/retrieve.py"
