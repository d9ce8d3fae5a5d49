from django.urls import path

from contracts.views import contracts, customers, tariffs, utility

urlpatterns = [
    path("utility/", utility.utility_edit, name="utility"),
    path("tariffs/", tariffs.tariff_list, name="tariffs"),
    path("tariffs/new/", tariffs.tariff_new, name="tariff-new"),
    path("tariffs/<int:pk>/", tariffs.tariff_detail, name="tariff"),
    path("tariffs/patterns/", tariffs.pattern_list, name="tariff-patterns"),
    path("tariffs/patterns/<slug:pattern>/", tariffs.tariff_from_pattern, name="tariff-pattern"),
    path("tariffs/general/", tariffs.general_tariff_new, name="tariff-general"),
    path("tariffs/<int:pk>/revise/", tariffs.tariff_revise, name="tariff-revise"),
    path("tariffs/<int:pk>/approve/", tariffs.tariff_approve, name="tariff-approve"),
    path("tariffs/<int:pk>/offer/", tariffs.tariff_offer, name="tariff-offer"),
    path("tariffs/<int:pk>/discard/", tariffs.tariff_discard, name="tariff-discard"),
    path("customers/", customers.customer_list, name="customers"),
    path("customers/new/", customers.customer_edit, name="customer-new"),
    path("customers/named/", customers.customer_named, name="customer-named"),
    path("customers/<int:pk>/", customers.customer_detail, name="customer"),
    path("customers/<int:pk>/edit/", customers.customer_edit, name="customer-edit"),
    path("customers/<int:customer_pk>/supply-points/new/", customers.supply_point_new, name="supply-point-new"),
    path("supply-points/<int:pk>/", customers.supply_point_detail, name="supply-point"),
    path("supply-points/<int:pk>/edit/", customers.supply_point_edit, name="supply-point-edit"),
    path("supply-points/<int:supply_point_pk>/contracts/new/", contracts.contract_new, name="contract-new"),
    path("contracts/", contracts.contract_list, name="contracts"),
    path("contracts/<int:pk>/", contracts.contract_detail, name="contract"),
    path("contracts/<int:pk>/edit/", contracts.contract_edit, name="contract-edit"),
    path("contracts/<int:pk>/delete/", contracts.contract_delete, name="contract-delete"),
    path("contracts/years/<int:pk>/", contracts.year_edit, name="year-edit"),
]
