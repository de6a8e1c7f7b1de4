from django.urls import path

from availability.views import dashboard, devices, interference, status

_DEVICES = {"slug": "fixed-devices"}

# These come before the registry's routes, and take over its pages for fixed devices.
urlpatterns = [
    path("healthz", status.healthz, name="healthz"),
    path("status/", status.status_page, name="status"),
    path("interference/", interference.interference, name="interference"),
    path("dashboard/", dashboard.DashboardView.as_view(), name="dashboard"),
    path(
        "register/fixed-devices/", devices.RegisterDeviceView.as_view(), _DEVICES, "device-register"
    ),
    path("own/fixed-devices/<int:pk>/", devices.OwnDeviceView.as_view(), _DEVICES, "device"),
    path(
        "own/fixed-devices/<int:pk>/edit/",
        devices.RegisterDeviceView.as_view(),
        _DEVICES,
        "device-edit",
    ),
    path(
        "own/fixed-devices/<int:pk>/channels/",
        devices.ChannelPanelView.as_view(),
        name="device-panel",
    ),
]
