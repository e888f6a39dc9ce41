"""The settings of a PV array."""

from typing import Annotated, Literal

from pydantic import Field

from chargeplan.schema import Efficiency, Strict


class PanelSettings(Strict):
    tilt_degrees: Annotated[float, Field(ge=0, le=90)] | None = 34
    """The panels' angle from the horizontal. With null it is 3.7° + 0.69 × the latitude."""
    azimuth_degrees: Annotated[float, Field(ge=0, le=360)] | None = None
    """The way that the panels face, clockwise from north. By default they face the equator."""
    derating: Efficiency = 0.92
    """The share of the rated output that is left after wiring and soiling."""
    loss_per_degree: Annotated[float, Field(ge=0, le=0.02)] = 0.007
    """The share of output lost per °C that the cells are above 25 °C."""
    nominal_cell_temperature_c: Annotated[float, Field(ge=20, le=80)] = 45
    """The cells' temperature at 800 W/m² in air of 20 °C, known as NOCT."""
    sky_model: Literal["perez", "isotropic"] = "perez"
    """How diffuse light is transposed to the panel."""
