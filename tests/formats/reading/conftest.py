import pytest

from tests.formats.reading.samples import Files


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
