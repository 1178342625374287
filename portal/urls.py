from django.urls import include, path
from django.views.i18n import set_language

from .views import account, logins, paying, public, requests

app_name = "portal"

_of_an_account = [
    path("", account.account_home, name="account"),
    path("bills/", account.bills, name="bills"),
    path("bills/<int:bill_id>/", account.bill, name="bill"),
    path("bills/<int:bill_id>.pdf", account.bill_pdf, name="bill_pdf"),
    path("notices/<int:notice_id>.pdf", account.notice_pdf, name="notice_pdf"),
    path("receipts/<int:payment_id>.pdf", account.receipt, name="receipt"),
    path("history/", account.history, name="history"),
    path("usage/", account.usage, name="usage"),
    path("usage.csv", account.usage_csv, name="usage_csv"),
    path("contact/", account.contact, name="contact"),
    path("remove/", account.remove_account, name="remove_account"),
    path("pay/", paying.pay, name="pay"),
    path("pay/bank/", paying.pay_by_bank, name="pay_by_bank"),
    path("pay/bank/<int:debit_id>/cancel/", paying.cancel_debit, name="cancel_debit"),
    path("pay/card/done/", paying.paid_by_card, name="paid_by_card"),
    path("autopay/", paying.autopay, name="autopay"),
    path("autopay/start/", paying.start_autopay, name="start_autopay"),
    path("autopay/stop/", paying.stop_autopay, name="stop_autopay"),
    path("requests/", requests.requests, name="requests"),
    path("requests/new/<slug:kind>/", requests.new_request, name="new_request"),
    path("requests/<int:request_id>/withdraw/", requests.withdraw_request, name="withdraw_request"),
]

urlpatterns = [
    path("", account.home, name="home"),
    path("accounts/<int:account_id>/", include(_of_an_account)),
    path("accounts/add/", logins.add_account, name="add_account"),
    path("sign-in/", logins.sign_in, name="sign_in"),
    path("sign-out/", logins.sign_out, name="sign_out"),
    path("sign-up/", logins.sign_up, name="sign_up"),
    path("sign-up/<str:token>/", logins.confirm_sign_up, name="confirm_sign_up"),
    path("password/forgot/", logins.forgot_password, name="forgot_password"),
    path("password/<int:user_id>/<str:token>/", logins.new_password, name="new_password"),
    path("profile/", logins.profile, name="profile"),
    path("profile/password/", logins.change_password, name="change_password"),
    path("profile/email/", logins.change_email, name="change_email"),
    path("profile/email/<str:token>/", logins.confirm_email, name="confirm_email"),
    path("profile/banks/<int:bank_account_id>/remove/", paying.forget_bank_account, name="forget_bank_account"),
    path("rates/", public.rates, name="rates"),
    path("estimate/", public.estimator, name="estimator"),
    path("language/", set_language, name="language"),
    path("webhooks/stripe/", paying.stripe_webhook, name="stripe_webhook"),
]
