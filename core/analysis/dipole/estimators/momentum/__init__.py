"""The momentum balance of a spacecraft with wheels: what the wheels gain is the sum of the torques.

    Aᵀ (I ω + Σ kᵢ Ωᵢ aᵢ) = H₀ + ∫ Aᵀ τ dt,    A = body from inertial

With the attitude logged, every unknown enters linearly. Start with `build_balance` in `balance.py`, which sets the
equation up from the terms of `torques.py`; `fit_balance` in `solver.py` solves it under the priors of `priors.py`.
"""
