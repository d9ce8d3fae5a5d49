from contracts.models import Utility


def the_utility() -> Utility:
    return Utility.objects.get()
