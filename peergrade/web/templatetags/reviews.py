from django import template

from peergrade.courses.review_numbers import number_of

register = template.Library()
register.filter("review_number", number_of)
