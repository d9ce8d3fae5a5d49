"""Where a negotiation's deliveries and consents are kept, until they pass to its contract."""

from datetime import date

from contracts.models import Contract
from settlements.models import PaperFile
from settlements.services.life import papers
from worksheets.documents.agreements import negotiation_file
from worksheets.models import NegotiationFile, Worksheet


def open_negotiation_file(worksheet: Worksheet) -> PaperFile:
    """The caller provides the transaction."""
    worksheet = Worksheet.objects.select_for_update(no_key=True).get(pk=worksheet.pk)
    file = negotiation_file(worksheet)
    if file.pk is None:
        file.save()
        NegotiationFile.objects.create(worksheet=worksheet, file=file)
    return file


def pass_papers_on(worksheet: Worksheet, contract: Contract, today: date) -> None:
    if contract != worksheet.contract:
        papers.note_conclusion(contract=contract, today=today)
    if link := NegotiationFile.objects.filter(worksheet=worksheet).first():
        emptied, link.file = link.file, papers.hand_over(file=link.file, contract=contract)
        link.save()
        emptied.delete()
