from django.core.mail import send_mail

from mechanisms import jobs
from peergrade.accounts.models import OutgoingEmail


@jobs.handles(OutgoingEmail)
def deliver(email: OutgoingEmail) -> None:
    send_mail(email.subject, email.body, None, [email.to])
    with jobs.finishing(email):
        OutgoingEmail.objects.filter(pk=email.pk).update(body="")
