from django.urls import path

from availability.api import views

urlpatterns = [
    path("channels/", views.Channels.as_view(), name="channels"),
    path("channel-lists/", views.ChannelLists.as_view(), name="channel-lists"),
    path(
        "fixed-devices/<int:pk>/channels/",
        views.DeviceChannels.as_view(),
        name="device-channels",
    ),
]
