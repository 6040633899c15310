"""Tests of equal accuracy. Arrays in, results out: nothing here knows of files or dates.

Numeric functions accept leading batch axes, so that one study and many simulated samples run
the same code.
"""
