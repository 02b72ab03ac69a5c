"""Option surfaces free of static arbitrage, after Cousin and Gueye (2021).

Everything inside works in reduced variables: moneyness = strike / forward, and a price over discount *
forward. The time value is the reduced price of the option that is out of the money, which is the same for
puts and calls.
"""
