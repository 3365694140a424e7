from django.urls import path

from peergrade.web.exchange.views import exports, imports

urlpatterns = [
    path("courses/<int:course_id>/files/", imports.files, name="files"),
    path("imports/<int:import_id>/", imports.one_import, name="import"),
    path("imports/<int:import_id>/undo/", imports.undo, name="import-undo"),
    path("imports/<int:import_id>/discard/", imports.discard, name="import-discard"),
    path("courses/<int:course_id>/export/", exports.download, name="export"),
    path("courses/<int:course_id>/payments.csv", exports.payments, name="export-payments"),
]
