"""Where downloads come from, and the paths that ask for them."""

import re
from typing import Annotated

from pydantic import Field, StringConstraints

from chargeplan.schema import Strict

Address = Annotated[str, StringConstraints(pattern=r"^https?://\S+$")]
_ANGLE, _DATE = r"-?\d+(?:\.\d+)?", r"\d\d\d\d-\d\d-\d\d"
_YEAR = r"\d+|tmy"

DOWNLOADS = {
    "nhts": "downloads/nhts/{year,2009|2017|2022}.zip",
    "nsrdb": f"downloads/nsrdb/{{latitude,{_ANGLE}}}_{{longitude,{_ANGLE}}}_{{year,{_YEAR}}}.csv",
    "midc": f"downloads/midc/{{station,[A-Za-z0-9]+}}_{{first,{_DATE}}}_{{last,{_DATE}}}.csv",
    "urdb": "downloads/urdb/{label,[0-9a-f]+}.json",
    "ercot": r"downloads/ercot/{market,day_ahead|real_time}_{year,\d+}.zip",
    "nyiso": r"downloads/nyiso/{series,day_ahead|real_time|load}_{month,\d\d\d\d-\d\d}.zip",
}
"""Each `retrieve_` rule's output. Naming such a path as an input fetches it, once."""


def is_download(path: str) -> bool:
    patterns = (re.sub(r"\{\w+,([^}]*)\}", r"(?:\1)", output) for output in DOWNLOADS.values())
    return any(re.fullmatch(pattern, path) for pattern in patterns)


class Survey(Strict):
    url: Address
    sha256: str | None
    """Of the zip. Null accepts a revised file."""


class RetrieveSettings(Strict):
    attempts: Annotated[int, Field(ge=1, le=10)] = 4
    """How often each request is tried."""
    first_wait_seconds: Annotated[float, Field(ge=0, le=600)] = 2
    """The wait before the second attempt. Each later wait is twice as long."""
    nhts: dict[str, Survey] = {
        "2009": Survey(
            url="https://nhts.ornl.gov/2009/download/Ascii.zip",
            sha256="fa522143b32692e64196380d70d241d04e784f58b1d31421ee48fee6828f7dbb",
        ),
        "2017": Survey(
            url="https://nhts.ornl.gov/assets/2016/download/csv.zip",
            sha256="4f1917d9470fbf351c325ee9fe7d4cdbf71715775d0e0c974ca57861b4d8704d",
        ),
        "2022": Survey(
            url="https://nhts.ornl.gov/media/2022/download/csv.zip",
            sha256="64530c396d5f164d2259a22f7042f27bee5147babcd367568ddbfafe6c8bf34c",
        ),
    }
    """By survey year, the zip's address and checksum. A null checksum accepts a revised file."""
    nsrdb_url: Address = "https://developer.nlr.gov/api/nsrdb/v2/solar"
    """The address of NSRDB, which needs NLR_API_KEY and NLR_EMAIL in the environment."""
    midc_url: Address = "https://midcdmz.nlr.gov/apps/data_api.pl"
    """The address of MIDC's weather measurements."""
    urdb_url: Address = "https://api.openei.org/utility_rates"
    """The address of the tariff database, which needs OPENEI_API_KEY in the environment."""
    ercot_url: Address = "https://www.ercot.com"
    """The address of ERCOT's prices."""
    nyiso_url: Address = "https://oasis-postings.prod.nysdi.com"
    """The address of NYISO's prices and load."""
    nyiso_archive_url: Address = "http://mis.nyiso.com/public/csv"
    """The address of NYISO's real-time prices before 2026, which its newer site lacks."""

    def of(self, service: str) -> dict[str, object]:
        """The addresses of one service, so that editing another's fetches nothing again."""
        return {k: v for k, v in self.model_dump(mode="json").items() if k.startswith(service)}
