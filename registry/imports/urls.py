from django.urls import path

from registry.imports import views

urlpatterns = [
    path("imports/", views.import_list, name="imports"),
    path("imports/<int:pk>/", views.import_page, name="import"),
    path("peers/changes/", views.peer_feed, name="peer-feed"),
]
