from django.urls import path

from worksheets.views import editor, proposals

urlpatterns = [
    path("worksheets/", proposals.worksheet_list, name="worksheets"),
    path("worksheets/new/", editor.worksheet_new, name="worksheet-new"),
    path("worksheets/<int:pk>/", editor.worksheet_detail, name="worksheet"),
    path("worksheets/<int:pk>/changes/", proposals.compare, name="worksheet-changes"),
    path("worksheets/proposals/<int:pk>/accept/", proposals.accept, name="proposal-accept"),
    path("worksheets/proposals/<int:pk>/print/<slug:kind>/", proposals.paper, name="proposal-paper"),
]
