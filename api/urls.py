from django.urls import include, path, re_path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularAPIView

from .views import meters, orders, photos, reads, sign_in
from .views.base import no_such_address

app_name = "api"

_v1 = [
    path("sign-in/", sign_in.SignIn.as_view()),
    path("sign-out/", sign_in.SignOut.as_view()),
    path("routes/", meters.Routes.as_view()),
    path("routes/<int:id>/meters/", meters.RouteMeters.as_view()),
    path("meters/", meters.Meters.as_view()),
    path("reads/", reads.Reads.as_view()),
    path("reads/batch/", reads.Batch.as_view()),
    path("orders/", orders.Orders.as_view()),
    path("orders/changes/", orders.Changes.as_view()),
    path("orders/<int:id>/", orders.Order.as_view()),
    path("orders/<int:id>/claim/", orders.Claim.as_view()),
    path("orders/<int:id>/start/", orders.Start.as_view()),
    path("orders/<int:id>/complete/", orders.Complete.as_view()),
    path("orders/<int:id>/not-done/", orders.NotDone.as_view()),
    path("visits/<int:id>/photos/", photos.Upload.as_view()),
    path("photos/<int:id>/", photos.PhotoFile.as_view(), name="photo"),
    re_path("", no_such_address),
]

urlpatterns = [
    path("v1/", include(_v1)),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", TemplateView.as_view(template_name="api/docs.html"), name="docs"),
]
