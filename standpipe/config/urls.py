from django.urls import include, path

from standpipe.staff.site import site

urlpatterns = [
    path("admin/", site.urls),
    path("api/", include("standpipe.api.urls")),
    path("", include("standpipe.portal.urls")),
]
