# Dictionaries, sorting, JSON, regular expressions and calls, so many times over.
import json, re, sys


def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)


for turn in range(int(sys.argv[1])):
    table = {f"key{n * 7919 % 10007}": [n, str(n), n / 3] for n in range(10000)}
    text = json.dumps(sorted(table.items()))
    assert len(json.loads(text)) == len(re.findall(r"key\d+", text)) == 10000
    fibonacci(24)
