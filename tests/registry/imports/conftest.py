import pytest

from tests.file_server import FileServer


@pytest.fixture
def server(settings, terrain):
    """Stands in for all of the FCC's servers."""
    with FileServer() as made:
        settings.TVWS_LMS_URL = settings.TVWS_ULS_URL = settings.TVWS_EAS_URL = made.url
        settings.TVWS_SYNC_BACKOFF_S = 0
        yield made


@pytest.fixture
def staff(owner, client):
    owner.user.is_staff = owner.user.is_superuser = True
    owner.user.save()
    client.force_login(owner.user)
    return client
