ROUTES = {}


def add_samples(samples):
    pass
