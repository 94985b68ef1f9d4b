"""Textbook load-dependent MVA in doubles for pool.toml, printed as the CSV that `qnoracle verify` reads."""

STATIONS = {"front": (1.0, 1), "workers": (100.0, 16)}  # demand, servers
JOBS = 52

marginals = {name: [1.0] for name in STATIONS}
for jobs in range(1, JOBS + 1):
    shares = {
        name: [demand / min(k, servers) * p for k, p in enumerate(marginals[name], 1)]
        for name, (demand, servers) in STATIONS.items()
    }
    residence = {name: sum(k * share for k, share in enumerate(shares[name], 1)) for name in STATIONS}
    throughput = jobs / sum(residence.values())
    for name in STATIONS:
        busy = [throughput * share for share in shares[name]]
        marginals[name] = [1 - sum(busy), *busy]  # This subtraction loses the digits.

print("metric,station,class,value")
print(f"throughput,,jobs,{throughput!r}")
for name in STATIONS:
    print(f"queue_length,{name},jobs,{throughput * residence[name]!r}")
