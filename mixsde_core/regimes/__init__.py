"""General switching SDEs: dX = a(t, X, μ) dt + σ(t, X, μ) dW, with any rates between regimes."""
