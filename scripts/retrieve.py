from pathlib import Path

from chargeplan.pipeline.jobs import job
from chargeplan.retrieve.services import download
from chargeplan.retrieve.settings import RetrieveSettings

with job(globals()) as snakemake:
    # Patience is no param, since changing it must not fetch a file again.
    patience = {
        key: value
        for key, value in (snakemake.config.get("retrieve") or {}).items()
        if key in ("attempts", "first_wait_seconds")
    }
    settings = RetrieveSettings(**snakemake.params.addresses, **patience)
    download(
        snakemake.params.service, settings, dict(snakemake.wildcards), Path(snakemake.output[0])
    )
