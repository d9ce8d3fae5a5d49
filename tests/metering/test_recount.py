import random
from datetime import timedelta

from metering.models import Meter, Period, Reading
from metering.services.meters import remove_meter
from metering.services.readings import ReadingEntry, record_readings
from metering.services.recount import Amendments, recount_sites
from tests.support.builders import make_contract


def live_a_year(chance):
    """Estimates, rollovers, exchanges before and after a day's reading, and at the end a meter still unread."""
    contract = make_contract(meters=chance.choice([1, 2]))
    site = contract.supply_point
    site.meters.update(digits=4)
    dials = dict.fromkeys(site.meters.all(), 1_000)

    def turn(meter):
        dials[meter] = (dials[meter] + chance.randrange(2_500)) % 10_000
        return dials[meter]

    def exchange(day):
        old, new = chance.choice(list(dials)), Meter(serial=f"N{site.meters.count()}", initial_index=7, digits=4)
        remove_meter(meter=old, removed_on=day, final_index=turn(old), rolled_over=True, replacement=new)
        del dials[old]
        dials[new] = 7

    for count in range(12):
        day, when = (contract.first_month + count).day(10), chance.randrange(8)
        if when < 2:
            exchange(day - timedelta(when * 9))
        for meter in list(dials)[: 1 if count == 11 else None]:
            entry = ReadingEntry(0, site.number, meter.serial, day, None, rolled_over=True)
            if chance.random() > 0.3 or record_readings(entries=[entry], today=day).refusals:
                assert not record_readings(entries=[entry._replace(figure=turn(meter))], today=day).refusals
        if when == 2 and count < 11:
            exchange(day)
    return site


def test_counting_again_agrees_with_readings_entered_one_by_one(utility):
    ids = [live_a_year(random.Random(seed)).pk for seed in range(8)]
    utility.shares_overestimates = False
    utility.save()

    def stored():
        return [list(model.objects.order_by("pk").values()) for model in (Period, Reading)]

    entered = stored()
    Reading.objects.update(usage=1)
    Period.objects.exclude(usage=None).update(usage=1)

    recount_sites(supply_point_ids=ids, amendments=Amendments(), release=lambda _periods: None)

    assert stored() == entered
