"""The tests that need only forecasts and outcomes, on arrays or Series.

Arrays run over consecutive periods; Series are matched by their index. A period that any argument
lacks is a gap for all. These tests take the forecasts as given, and know nothing of revisions.
"""
