from django.urls import path

from common.accounts.views import sign_in
from common.accounts.views.users import set_language, setup, user_edit, user_list, user_remove_device, user_unlock
from common.approvals.views import approval_detail, approval_list, approval_withdraw
from common.audit.views import audit_trail
from common.imports import views as imports
from common.jobs.views import job_list, job_start
from common.manual.views import manual_page, manual_picture
from common.reports.views import work_out_again
from common.ui import views as home
from common.ui.views import search

urlpatterns = [
    path("", home.home, name="home"),
    path("search/", search, name="search"),
    path("setup/", setup, name="setup"),
    path("sign-in/", sign_in.sign_in, name="sign-in"),
    path("sign-out/", sign_in.sign_out, name="sign-out"),
    path("password/", sign_in.change_password, name="password"),
    path("two-step/", sign_in.two_step, name="two-step"),
    path("language/", set_language, name="language"),
    path("users/", user_list, name="users"),
    path("users/new/", user_edit, name="user-new"),
    path("users/<int:pk>/", user_edit, name="user-edit"),
    path("users/<int:pk>/unlock/", user_unlock, name="user-unlock"),
    path("users/<int:pk>/remove-device/", user_remove_device, name="user-remove-device"),
    path("approvals/", approval_list, name="approvals"),
    path("approvals/<int:pk>/", approval_detail, name="approval"),
    path("approvals/<int:pk>/withdraw/", approval_withdraw, name="approval-withdraw"),
    path("manual/", manual_page, name="manual"),
    path("manual/<slug:name>/", manual_page, name="manual-page"),
    path("manual/pictures/<slug:name>.png", manual_picture, name="manual-picture"),
    path("audit/", audit_trail, name="audit"),
    path("jobs/", job_list, name="jobs"),
    path("jobs/<slug:name>/", job_start, name="job-start"),
    path("reports/again/", work_out_again, name="report-again"),
    path("imports/", imports.upload_list, name="uploads"),
    path("imports/new/<slug:kind>/", imports.upload_new, name="upload-new"),
    path("imports/<int:pk>/", imports.upload_detail, name="upload"),
    path("imports/<int:pk>/cancel/", imports.upload_cancel, name="upload-cancel"),
    path("imports/<int:pk>/choose/", imports.upload_choose, name="upload-choose"),
    path("imports/<int:pk>/errors/", imports.upload_errors, name="upload-errors"),
    path("imports/layouts/<int:pk>/forget/", imports.layout_forget, name="layout-forget"),
]
