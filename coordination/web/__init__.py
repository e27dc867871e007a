"""The desks: the frame of every page, the board, the inbox and the round."""
