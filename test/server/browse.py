"""Prints the first Tapline server that python3-zeroconf finds, and "gone" when it says goodbye."""
import json
import queue
from zeroconf import ServiceBrowser, ServiceStateChange, Zeroconf

SERVICE = "_tapline._tcp.local."
changes = queue.Queue()
zeroconf = Zeroconf()
ServiceBrowser(zeroconf, SERVICE, handlers=[lambda name, state_change, **_: changes.put((name, state_change))])

name, _ = changes.get()
info = zeroconf.get_service_info(SERVICE, name, timeout=30000)
text = {key.decode(): value.decode() for key, value in info.properties.items()}
print(json.dumps({"port": info.port, "addresses": info.parsed_addresses(), "text": text}), flush=True)
while changes.get()[1] is not ServiceStateChange.Removed:
    pass
print("gone", flush=True)
zeroconf.close()
