import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

application = get_wsgi_application()
# Import every view before gunicorn forks, and hide them from the garbage collector.
# Each of its passes over them would hold a page up for 0.1 s.
reverse("home")
gc.freeze()
