from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile

from registry.forms.fields import LineField
from registry.registering.spreadsheets import MAX_MB


class OrganizationForm(forms.Form):
    name = LineField(label="Organization's name", max_length=200)


class AttestationForm(forms.Form):
    attest = forms.BooleanField(
        label="I attest that this information is true and complete, and will keep it so.",
        error_messages={"required": "Tick the box to attest that the information is true."},
    )


class KeyForm(forms.Form):
    key_name = LineField(label="What the key is for", max_length=100)
    attest = forms.BooleanField(
        label="I attest that all information sent with this key will be true and complete.",
        error_messages={"required": "Tick the box to attest to what the key will send."},
    )


class UploadForm(forms.Form):
    file = forms.FileField(
        label="Spreadsheet",
        max_length=255,
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}),
    )

    def clean_file(self) -> "UploadedFile[bytes]":
        file: UploadedFile[bytes] = self.cleaned_data["file"]
        if (file.size or 0) > MAX_MB * 10**6:
            raise ValidationError(f"The file is over the limit of {MAX_MB} MB. Divide it.")
        return file
