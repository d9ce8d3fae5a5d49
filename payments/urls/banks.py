from django.urls import path

from payments.views.banks import agency, bank_jobs, collectors, debits, mandates, transfers

urlpatterns = [
    path("bank-files/", bank_jobs.job_list, name="bank-jobs"),
    path("bank-files/<int:pk>/", bank_jobs.job_detail, name="bank-job"),
    path("bank-files/<int:pk>/cancel/", bank_jobs.job_cancel, name="bank-job-cancel"),
    path("debits/", debits.debit_list, name="debits"),
    path("debits/new/", debits.debit_new, name="debit-new"),
    path("debits/results/", debits.debit_results, name="debit-results"),
    path("debits/failed/", debits.failed_list, name="debits-failed"),
    path("debits/doubled/", debits.doubled_list, name="debits-doubled"),
    path("debits/banks/", collectors.collector_list, name="collectors"),
    path("debits/banks/new/", collectors.collector_edit, name="collector-new"),
    path("debits/banks/<int:pk>/", collectors.collector_edit, name="collector-edit"),
    path("debits/<int:pk>/", debits.debit_detail, name="debit"),
    path("debits/<int:pk>/file/", debits.debit_file, name="debit-file"),
    path("debits/<int:pk>/withdraw/", debits.debit_withdraw, name="debit-withdraw"),
    path("debits/mandates/", mandates.mandate_list, name="mandates"),
    path("debits/mandates/shared/", mandates.shared_list, name="mandates-shared"),
    path("debits/mandates/<int:pk>/activate/", mandates.mandate_activate, name="mandate-activate"),
    path("debits/mandates/<int:pk>/end/", mandates.mandate_end, name="mandate-end"),
    path("customers/<int:pk>/mandates/new/", mandates.mandate_new, name="mandate-new"),
    path("transfers/", transfers.transfer_list, name="transfers"),
    path("transfers/import/", transfers.transfer_import, name="transfer-import"),
    path("transfers/<int:pk>/", transfers.transfer_detail, name="transfer"),
    path("transfers/<int:pk>/ignore/", transfers.transfer_ignore, name="transfer-ignore"),
    path("transfers/<int:pk>/entered/", transfers.transfer_entered, name="transfer-entered"),
    path("transfers/agency/import/", agency.agency_import, name="agency-import"),
    path("transfers/agency/layout/", agency.layout_edit, name="agency-layout"),
]
