from django.urls import path

from metering.views import curtailments, interruptions, maxima, meters, readings, watch_lists

urlpatterns = [
    path("readings/", readings.reading_grid, name="readings"),
    path("readings/periods/<int:pk>/", readings.period_detail, name="period"),
    path("supply-points/<int:supply_point_pk>/meters/new/", meters.meter_new, name="meter-new"),
    path("meters/<int:pk>/", meters.meter_edit, name="meter-edit"),
    path("meters/<int:pk>/remove/", meters.meter_remove, name="meter-remove"),
    path("meters/<int:pk>/delete/", meters.meter_delete, name="meter-delete"),
    path("meters/to-exchange/", watch_lists.term_list, name="meters-to-exchange"),
    path("meters/no-contract/", watch_lists.vacant_list, name="vacant-meters"),
    path("meters/<int:pk>/index/", watch_lists.vacant_index, name="vacant-index"),
    path("hourly-maxima/", maxima.maxima_grid, name="maxima"),
    path("curtailments/", curtailments.curtailment_list, name="curtailments"),
    path("curtailments/new/", curtailments.curtailment_edit, name="curtailment-new"),
    path("curtailments/<int:pk>/", curtailments.curtailment_detail, name="curtailment"),
    path("curtailments/<int:pk>/edit/", curtailments.curtailment_edit, name="curtailment-edit"),
    path("curtailments/<int:pk>/delete/", curtailments.curtailment_delete, name="curtailment-delete"),
    path("interruptions/", interruptions.interruption_list, name="interruptions"),
    path("interruptions/new/", interruptions.interruption_edit, name="interruption-new"),
    path("interruptions/<int:pk>/", interruptions.interruption_detail, name="interruption"),
    path("interruptions/<int:pk>/edit/", interruptions.interruption_edit, name="interruption-edit"),
    path("interruptions/<int:pk>/add/", interruptions.interruption_add_sites, name="interruption-add-sites"),
    path("interruptions/<int:pk>/delete/", interruptions.interruption_delete, name="interruption-delete"),
]
