def report(name, result):
    print(f"{name:<66} {result}", flush=True)
