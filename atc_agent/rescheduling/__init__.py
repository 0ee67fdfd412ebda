"""Rescheduling as flights appear: chapter 4 of the thesis. docs/dynamic.md gives the rules.

traffic.py     who is known, frozen or open, and which slots the news has made unsafe; every policy shares it
conditions.py  closures, rates and weather, as the bulletins leave them
forecast.py    the look-ahead
admission.py   the times that fixed landings leave, who can land at all, and a safe schedule to fall back on
ties.py        one schedule from among equally good ones
policies.py    the policies that need no auction: central, and first come, first served
service.py     the traffic and its auctions, as a fold over the journal's entries (records.py)
"""
