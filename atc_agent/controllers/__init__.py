"""The controllers, as state machines with no I/O.

host.py        calls that are repeated until answered, heartbeats, and the rounds of an auction over them
single.py      one auction among a known set of flights
live.py        an auction at each piece of news, on the wall clock or a simulated one (clocks.py)
monitoring.py  what a live controller shows its monitors
startup.py     a controller's solver and journal
"""
