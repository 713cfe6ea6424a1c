"""The stress test of the exact method, the economy and the balance sheet.

Its truth shares no code with alm_opt.
"""
