from django.urls import path

from settlements.views import certificates
from settlements.views.life import renewals
from settlements.views.life.changes import (
    change,
    change_withdraw,
    succession,
    suspension_edit,
    suspension_new,
    terminate,
    termination_demand,
    termination_withdraw,
)
from settlements.views.settling import actuals, forecasts, settlements

urlpatterns = [
    path("settlements/", settlements.settlement_list, name="settlements"),
    path("settlements/<int:pk>/", settlements.settlement_detail, name="settlement"),
    path("contracts/<int:pk>/reassess/", settlements.contract_reassess, name="reassess"),
    path("contracts/years/<int:year_pk>/undertake/<slug:kind>/", settlements.undertaking_new, name="undertaking-new"),
    path("contracts/years/<int:pk>/actuals/", actuals.actuals_of_year, name="actuals"),
    path("contracts/years/<int:pk>/actuals/edit/", actuals.actuals_edit, name="actuals-edit"),
    path("undertakings/<int:pk>/withdraw/", settlements.undertaking_withdraw, name="undertaking-withdraw"),
    path("forecast/", forecasts.portfolio, name="forecasts"),
    path("forecast/<int:pk>/", forecasts.forecast_detail, name="forecast"),
    path("forecast/<int:pk>/report/", forecasts.progress, name="progress-report"),
    path("forecast/<int:pk>/handover/", forecasts.handover_new, name="handover-new"),
    path("forecast/handovers/<int:pk>/", forecasts.handover_copy, name="handover"),
    path("forecast/handovers/<int:pk>/withdraw/", forecasts.handover_withdraw, name="handover-withdraw"),
    path("customers/<int:pk>/usage/", certificates.yearly_usage, name="yearly-usage"),
    path("customers/<int:pk>/usage/certificate.pdf", certificates.pdf, name="certificate"),
    path("customers/<int:pk>/usage/certificate.xlsx", certificates.workbook, name="certificate-workbook"),
    path("renewals/", renewals.renewal_list, name="renewals"),
    path("renewals/notices/", renewals.notice_list, name="renewal-notices"),
    path("renewals/notices/print/", renewals.notices_together, name="renewal-notices-print"),
    path("renewals/years/<int:pk>/", renewals.renew, name="renew"),
    path("renewals/<int:pk>/notice/", renewals.notice, name="renewal-notice"),
    path("contracts/<int:pk>/change/", change, name="contract-change"),
    path("contracts/changes/<int:pk>/withdraw/", change_withdraw, name="change-withdraw"),
    path("contracts/<int:pk>/suspend/", suspension_new, name="suspension-new"),
    path("contracts/suspensions/<int:pk>/", suspension_edit, name="suspension-edit"),
    path("contracts/<int:pk>/succession/", succession, name="succession"),
    path("contracts/<int:pk>/terminate/", terminate, name="terminate"),
    path("terminations/<int:pk>/withdraw/", termination_withdraw, name="termination-withdraw"),
    path("terminations/<int:pk>/demand/", termination_demand, name="termination-demand"),
]
