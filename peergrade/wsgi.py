import os

from django.core.wsgi import get_wsgi_application

from peergrade.operations.whole_requests import only_whole_requests

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "peergrade.settings")
application = only_whole_requests(get_wsgi_application())
