from django import forms


class ReallocateForm(forms.Form):
    finished = forms.ChoiceField(
        label="What should happen to finished reviews?",
        widget=forms.RadioSelect,
        initial="keep",
        choices=[
            ("keep", "Keep them, and drafts too. Only reviews that nobody has started are shared out again."),
            (
                "exclude",
                "Leave them out of grades and payments, but count them as done. Everyone gets a new set, "
                "which is optional for those who had finished.",
            ),
            ("redo", "Leave them out, and ask everyone for a full set again. Use this if the task was wrong."),
        ],
    )
