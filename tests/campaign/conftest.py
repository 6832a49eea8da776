from pathlib import Path

import pytest
from campaign.support import EDGES


@pytest.fixture(autouse=True)
def edges(scratch_folder):
    Path("edges.csv").write_text(EDGES)
