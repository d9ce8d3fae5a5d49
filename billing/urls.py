from django.urls import path

from billing.views import invoices, parallel, prices, revisions, runs

urlpatterns = [
    path("prices/", prices.price_month, name="prices"),
    path("prices/approve/", prices.price_approve, name="prices-approve"),
    path("prices/notice/<slug:code>/", revisions.price_notice, name="price-notice"),
    path("tariffs/<int:pk>/impact/", revisions.impact_list, name="tariff-impact"),
    path("tariffs/<int:pk>/impact/totals/", revisions.impact_totals, name="tariff-impact-totals"),
    path("tariffs/<int:pk>/notice/", revisions.revision_notice, name="revision-notice"),
    path("tariffs/<int:pk>/papers/", revisions.paper_list, name="revision-papers"),
    path("tariffs/<int:pk>/papers/print/<int:part>/", revisions.papers_print, name="revision-papers-print"),
    path("tariffs/<int:pk>/papers/<int:contract_pk>/", revisions.paper, name="revision-paper"),
    path("subsidies/", prices.subsidy_list, name="subsidies"),
    path("subsidies/new/", prices.subsidy_new, name="subsidy-new"),
    path("runs/", runs.run_list, name="runs"),
    path("runs/new/", runs.run_new, name="run-new"),
    path("runs/<int:pk>/", runs.run_detail, name="run"),
    path("runs/<int:pk>/again/", runs.run_again, name="run-again"),
    path("runs/<int:pk>/issue/<int:reviewed_round>/", runs.run_issue, name="run-issue"),
    path("runs/<int:pk>/print/<int:part>/", runs.run_print, name="run-print"),
    path("runs/drafts/<int:pk>/", runs.draft_detail, name="draft"),
    path("runs/drafts/<int:pk>/confirm/", runs.draft_confirm, name="draft-confirm"),
    path("runs/parallel/", parallel.parallel_run, name="parallel"),
    path("invoices/", invoices.invoice_list, name="invoices"),
    path("invoices/<int:pk>/", invoices.invoice_detail, name="invoice"),
    path("invoices/<int:pk>/pdf/", invoices.invoice_download, name="invoice-pdf"),
    path("invoices/<int:pk>/mail/", invoices.invoice_mail, name="invoice-mail"),
    path("invoices/unsent/", invoices.unsent_list, name="invoices-unsent"),
]
