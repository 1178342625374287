from django.urls import include, path

from standpipe.staff.site import site

from .health import healthz

urlpatterns = [
    path("healthz", healthz),
    path("admin/", site.urls),
    path("api/", include("standpipe.api.urls")),
    path("", include("standpipe.portal.urls")),
]
