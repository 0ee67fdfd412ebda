"""Rescheduling as flights appear: chapter 4 of the thesis. docs/dynamic.md gives the rules.

traffic.py     who is known, frozen or open, with no I/O; every policy shares it
hazards.py     which slots the news has made unsafe
forecast.py    the look-ahead
admission.py   who can land at all, and a safe schedule to fall back on
ties.py        one schedule from among equally good ones
service.py     the traffic and its auctions, as a fold over the journal's entries (records.py)
controller.py  the service on the network
"""
