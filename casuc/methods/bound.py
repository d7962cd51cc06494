def prove_bound(run):
    pass
