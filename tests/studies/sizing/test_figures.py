import pandas as pd
import pytest

from chargeplan.studies.sizing.figures import course


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ([151.2, 150.9, 151.0], "stays at 151"),
        ([1070, 400, 128, 128], "goes from 1,070 to 128"),
        ([292, 395, 60, 284], "varies between 60 and 395"),
    ],
)
def test_a_title_describes_the_whole_sweep(sizes, words):
    assert course(pd.Series(sizes)) == words
