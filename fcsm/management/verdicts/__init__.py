"""The verdict on a result of scenarios. It is computed here once, and every output shows it.

`plan_of_result` reads what was asked, `outcomes` has the numbers, `sentences` and `searches` put them in
words, and `verdict` joins the two. `reasons`, `ranking` and `ledger` work out why the LFI changes, how often
each option is best, and who pays; `explanations` and `ledger_words` put those in words.
"""
