import os
import sys

from django.core.wsgi import get_wsgi_application

from peergrade.operations.whole_requests import only_whole_requests

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "peergrade.settings")
# After each query a thread waits this long for a busy one to yield. Python's 5 ms is as much as a whole page takes.
sys.setswitchinterval(0.001)
application = only_whole_requests(get_wsgi_application())
