from django.urls import include, path

urlpatterns = [
    path("api/", include("standpipe.api.urls")),
    path("", include("standpipe.portal.urls")),
]
