"""One dipole from many short passes of a spacecraft that tumbles or spins. Start at `log_fit.py`.

`arcs` cuts the log, `unknowns` lists what is solved for, `model` predicts the readings, and `solver` fits them.
`start` guesses where to begin, `search` takes the guesses to the best fit, and `log_fit` judges whether it stands.
From that fit, `repetition` fits separate days apart, and `row_attitude` gives the motion at each row.
"""
