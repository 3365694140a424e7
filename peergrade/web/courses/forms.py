from django import forms

from peergrade.courses.actions.courses.course_settings import time_zones


def _zones() -> list[tuple[str, str]]:
    return [(zone, zone.replace("_", " ")) for zone in sorted(time_zones())]


class CourseForm(forms.Form):
    name = forms.CharField(max_length=200, help_text="As students know it, with the term: “Writing 101, spring”.")
    time_zone = forms.ChoiceField(
        choices=_zones, initial="UTC", help_text="Every deadline is typed and shown in this zone."
    )


class CopyForm(forms.Form):
    name = forms.CharField(label="Name of the new course", max_length=200)
    starts_on = forms.DateField(
        label="Move the first date to", required=False, widget=forms.DateInput(attrs={"type": "date"})
    )


class DeleteForm(forms.Form):
    """Deleting needs the name typed out, so that it cannot happen by a slip."""

    name = forms.CharField(widget=forms.TextInput(attrs={"autocomplete": "off"}))

    def expect(self, name: str) -> None:
        self.expected = name
        self.fields["name"].label = f"Type “{name}” to confirm"

    def clean_name(self) -> str:
        if self.cleaned_data["name"].casefold().split() != self.expected.casefold().split():
            raise forms.ValidationError("That is not the same name, so nothing was deleted.")
        return self.expected
