from django.urls import path

from common.views import access, approvals, audit, home, jobs, sign_in, uploads

urlpatterns = [
    path("", home.home, name="home"),
    path("search/", home.search, name="search"),
    path("setup/", access.setup, name="setup"),
    path("sign-in/", sign_in.sign_in, name="sign-in"),
    path("sign-out/", sign_in.sign_out, name="sign-out"),
    path("password/", sign_in.change_password, name="password"),
    path("two-step/", sign_in.two_step, name="two-step"),
    path("language/", access.set_language, name="language"),
    path("users/", access.user_list, name="users"),
    path("users/new/", access.user_edit, name="user-new"),
    path("users/<int:pk>/", access.user_edit, name="user-edit"),
    path("users/<int:pk>/unlock/", access.user_unlock, name="user-unlock"),
    path("users/<int:pk>/remove-device/", access.user_remove_device, name="user-remove-device"),
    path("approvals/", approvals.approval_list, name="approvals"),
    path("approvals/<int:pk>/", approvals.approval_detail, name="approval"),
    path("approvals/<int:pk>/withdraw/", approvals.approval_withdraw, name="approval-withdraw"),
    path("audit/", audit.audit_trail, name="audit"),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<slug:name>/", jobs.job_start, name="job-start"),
    path("imports/", uploads.upload_list, name="uploads"),
    path("imports/new/<slug:kind>/", uploads.upload_new, name="upload-new"),
    path("imports/<int:pk>/", uploads.upload_detail, name="upload"),
]
