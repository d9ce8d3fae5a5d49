from django.urls import path

from worksheets.views import dossiers, editor, negotiations, papers, pipeline, proposals, savings

urlpatterns = [
    path("worksheets/", pipeline.worksheet_list, name="worksheets"),
    path("worksheets/pipeline/", pipeline.pipeline, name="pipeline"),
    path("worksheets/begin/", negotiations.begin, name="negotiation-new"),
    path("worksheets/<int:pk>/details/", negotiations.edit, name="negotiation-edit"),
    path("worksheets/<int:pk>/copy/", negotiations.copy, name="negotiation-copy"),
    path("worksheets/<int:pk>/customer/", negotiations.identify, name="negotiation-customer"),
    path("worksheets/<int:pk>/lose/", negotiations.lose, name="negotiation-lose"),
    path("worksheets/<int:pk>/reopen/", negotiations.reopen, name="negotiation-reopen"),
    path("worksheets/new/", editor.worksheet_new, name="worksheet-new"),
    path("worksheets/<int:pk>/", editor.worksheet_detail, name="worksheet"),
    path("worksheets/<int:pk>/notes/", dossiers.notes, name="negotiation-notes"),
    path("worksheets/<int:pk>/add/<slug:kind>/", dossiers.add, name="negotiation-add"),
    path("worksheets/dossiers/<int:pk>/", dossiers.by_dossier, name="negotiation-by-dossier"),
    path("worksheets/<int:pk>/savings/", savings.savings, name="worksheet-savings"),
    path("worksheets/<int:pk>/savings/against/<slug:kind>/", savings.present_costs, name="worksheet-present"),
    path("worksheets/<int:pk>/savings/stop/", savings.stop_comparing, name="worksheet-stop-comparing"),
    path("worksheets/<int:pk>/savings/wording/", savings.wording, name="worksheet-wording"),
    path("worksheets/proposals/<int:pk>/prices/", savings.own_prices, name="proposal-prices"),
    path("worksheets/printed/<int:pk>/", savings.printed_paper, name="printed-paper"),
    path("worksheets/<int:pk>/changes/", proposals.compare, name="worksheet-changes"),
    path("worksheets/proposals/<int:pk>/accept/", proposals.accept, name="proposal-accept"),
    path("worksheets/proposals/<int:pk>/print/<slug:kind>/", proposals.paper, name="proposal-paper"),
    path("worksheets/proposals/<int:pk>/papers/", papers.overview, name="proposal-papers"),
    path(
        "worksheets/proposals/<int:pk>/papers/print/<slug:what>/", papers.proposal_print, name="proposal-papers-print"
    ),
    path(
        "worksheets/proposals/<int:pk>/papers/record/<slug:what>/",
        papers.proposal_record,
        name="proposal-papers-record",
    ),
]
