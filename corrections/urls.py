from django.urls import path

from corrections.views import corrections, facts, letters, mistakes

urlpatterns = [
    path("corrections/", corrections.correction_list, name="corrections"),
    path("corrections/<int:pk>/", corrections.correction_detail, name="correction"),
    path("corrections/<int:pk>/approve/", corrections.approve, name="correction-approve"),
    path("corrections/<int:pk>/withdraw/", corrections.withdraw, name="correction-withdraw"),
    path("corrections/<int:pk>/letters/", letters.letters, name="correction-letters"),
    path("corrections/reading/<int:pk>/", mistakes.wrong_reading, name="correct-reading"),
    path("corrections/quantities/<int:pk>/", mistakes.wrong_quantities, name="correct-quantities"),
    path("corrections/curtailment/<int:pk>/", mistakes.wrong_reduction, name="correct-reduction"),
    path("corrections/prices/", mistakes.wrong_prices, name="correct-prices"),
    path("corrections/subsidy/", mistakes.wrong_subsidy, name="correct-subsidy"),
    path("corrections/reissue/<int:pk>/", mistakes.reissue, name="reissue"),
    path("corrections/contract/<int:pk>/", facts.contract_facts, name="correct-contract"),
    path("corrections/holder/<int:pk>/", facts.holder_facts, name="correct-holder"),
    path("corrections/tariff/<int:pk>/", facts.wrong_version, name="correct-version"),
    path("corrections/record/<path:record>", facts.record_facts, name="correct-record"),
]
