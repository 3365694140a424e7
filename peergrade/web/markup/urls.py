from django.urls import path

from peergrade.web.markup import views

urlpatterns = [path("markdown/", views.preview, name="markdown-preview")]
