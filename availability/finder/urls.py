from django.urls import path

from availability.finder.views import answer, area_map, candidates

urlpatterns = [
    path("", answer.front_page, name="home"),
    path("finder/channel/", answer.channel_panel, name="finder-channel"),
    path("finder/towns/", answer.towns, name="finder-towns"),
    path("finder/report/", answer.report, name="finder-report"),
    path("finder/map/", area_map.area_map, name="finder-map"),
    path("finder/sites/", candidates.compare_sites, name="finder-sites"),
]
