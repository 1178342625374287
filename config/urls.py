from django.urls import include, path

from api.health import healthz
from staff.site import site

urlpatterns = [
    path("healthz", healthz),
    path("admin/", site.urls),
    path("api/", include("api.urls")),
    path("", include("portal.urls")),
]
