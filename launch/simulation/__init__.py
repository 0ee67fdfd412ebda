"""Running a scenario on a simulated clock.

run.py         `simulate`: its choices, and its result
timeline.py    the clock, which hands each appearance and event to a policy when it happens
direct.py      the policies that hold every cost: central and fcfs (shifts.py keeps to --max-shift)
negotiated.py  the policy of auctions, in this process or in real ones
chronicle.py   what happened, gathered for a result; the live service uses it too
wording.py     the same in sentences
"""
