"""The pages that need no login: rates and the bill estimator."""

from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from office import clock
from tariffs.printed import printed_charges, printed_seasons, printed_tables
from tariffs.published import all_rates

from ..estimates import current_and_coming, estimate_bills
from ..forms.estimator import EstimatorForm
from ..wording import spell_rules
from .pages import Visit, public, say, show


def _chosen_tariff(request: Visit) -> dict[str, Any]:
    """The first that was loaded, unless another is asked for. Nothing if none is published."""
    published = dict(sorted(all_rates().items()))
    code = request.GET.get("tariff")
    for pk, rates in published.items():
        if code in (None, rates.code):
            return {"tariff_id": pk, "rates": rates, "tariffs": list(published.values())}
    if published:
        raise Http404
    return {}


@public
def rates(request: Visit) -> HttpResponse:
    if not (chosen := _chosen_tariff(request)):
        return say(request, _("Rates"), _("No rates have been published yet."))
    today = clock.today()
    versions = current_and_coming(chosen["rates"], on=today)
    shown = next((v for v in versions if str(v.effective_date) == request.GET.get("from")), versions[0])
    return show(
        request,
        "rates",
        _("Rates"),
        versions=versions,
        shown=shown,
        today=today,
        charges=printed_charges(shown),
        # The single prices are among the charges, unless only a formula names them.
        tables=[
            *printed_seasons(shown),
            *(t for t in printed_tables(shown) if t.name != "values" or shown.terms.values),
        ],
        rules=list(spell_rules(shown.rules)),
        **chosen,
    )


@public
def estimator(request: Visit) -> HttpResponse:
    if not (chosen := _chosen_tariff(request)):
        return say(request, _("Estimate a bill"), _("No rates have been published yet."))
    today, estimates = clock.today(), []
    form = EstimatorForm(request.GET if request.GET.keys() & {"gallons", "usage"} else None, rates=chosen["rates"])
    if form.is_valid():
        gallons = form.cleaned_data["gallons"]
        estimates = estimate_bills(chosen["tariff_id"], chosen["rates"], form.inputs(), gallons=gallons, on=today)
    return show(request, "estimator", _("Estimate a bill"), form=form, estimates=estimates, today=today, **chosen)
