"""What comes before training: the checks of the electrodes and their levels, and the recording of a cued run."""
