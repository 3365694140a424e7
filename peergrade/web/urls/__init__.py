from django.urls import include, path

AREAS = ["accounts", "setup", "reviewing", "flow", "results", "diagnostics", "checks", "files"]

urlpatterns = [path("", include(f"{__name__}.{area}")) for area in AREAS]
