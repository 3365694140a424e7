from django import forms

from peergrade.lti.models.platform import LONGEST_URL

NAME_HELP = "What staff will see, such as “Canvas at Example University”."


def _address(label: str, help_text: str) -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, max_length=LONGEST_URL, widget=forms.URLInput)


class LinkForm(forms.Form):
    name = forms.CharField(label="Name of the LMS", max_length=200, help_text=NAME_HELP)


class PlatformForm(forms.Form):
    name = forms.CharField(max_length=200, help_text=NAME_HELP)
    issuer = forms.CharField(
        max_length=255, help_text="Moodle's “Platform ID”. For hosted Canvas, https://canvas.instructure.com."
    )
    client_id = forms.CharField(max_length=255, help_text="In Canvas, the number beside the developer key.")
    login_url = _address(
        "Authentication request URL", "For hosted Canvas, https://sso.canvaslms.com/api/lti/authorize_redirect."
    )
    token_url = _address("Access token URL", "For hosted Canvas, https://sso.canvaslms.com/login/oauth2/token.")
    key_set_url = _address("Public key set URL", "For hosted Canvas, https://sso.canvaslms.com/api/lti/security/jwks.")
    deployment_ids = forms.CharField(
        required=False, max_length=10_000, help_text="Separated by spaces. Leave empty to accept any."
    )
    audience = forms.CharField(
        label="Token audience", required=False, max_length=LONGEST_URL, help_text="Only if the LMS names one."
    )
    institution_roles = forms.BooleanField(
        label="Accept institution roles when a launch has no course role",
        required=False,
        help_text="Only for Open edX. In Canvas it would let a teacher of any course run this one.",
    )
    enabled = forms.BooleanField(
        label="Switched on", required=False, help_text="While it is off, nobody can launch, and grades wait."
    )
