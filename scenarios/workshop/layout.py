def tables(results):
    return []


def figures(results):
    return {}
