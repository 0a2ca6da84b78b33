"""Clicks in, pictures out: the explorer's page and its server. No mathematics."""
