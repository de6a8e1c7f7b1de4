import pytest

from registry import demo


@pytest.fixture
def demo_data(terrain, settings, tmp_path):
    """Records of every kind."""
    settings.TVWS_HOME = tmp_path
    demo.load()
