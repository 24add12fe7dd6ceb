"""A made-up rule for paths: none may run over more than so many km of fibre."""

MOST_KM = 190


def limit_path_length(draft):
    for chain in draft.chains:
        chain.length = round(chain.hop.km)
    for rule in draft.rules.values():
        rule.longest = MOST_KM
