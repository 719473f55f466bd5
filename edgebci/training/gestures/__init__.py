"""What training and adapting share to learn a gesture: the signal's windows, what is no gesture, and the fit."""
