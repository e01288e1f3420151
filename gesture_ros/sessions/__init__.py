"""Run, calibrate, train, adapt and practise, for any front end.

Each is a function of its settings, a view that hears of events, and the controls that steer it. A
command calls one directly. Any other program starts one as a `child.Session`.
"""
