"""Clicks in, pictures out: one page, in static/, and its server. No mathematics.

The page sends its address with each question, so the server keeps no session.
"""
