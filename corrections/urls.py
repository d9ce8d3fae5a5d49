from django.urls import path

from corrections import views

urlpatterns = [
    path("corrections/", views.correction_list, name="corrections"),
    path("corrections/<int:pk>/", views.correction_detail, name="correction"),
    path("corrections/<int:pk>/approve/", views.approve, name="correction-approve"),
    path("corrections/<int:pk>/withdraw/", views.withdraw, name="correction-withdraw"),
    path("corrections/reading/<int:pk>/", views.wrong_reading, name="correct-reading"),
    path("corrections/quantities/<int:pk>/", views.wrong_quantities, name="correct-quantities"),
    path("corrections/curtailment/<int:pk>/", views.wrong_reduction, name="correct-reduction"),
    path("corrections/prices/", views.wrong_prices, name="correct-prices"),
    path("corrections/subsidy/", views.wrong_subsidy, name="correct-subsidy"),
    path("corrections/reissue/<int:pk>/", views.reissue, name="reissue"),
]
