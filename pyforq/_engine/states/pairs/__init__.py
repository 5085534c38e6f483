"""Brings two states that are to be compared into one basis, and into the form that a formula needs."""
