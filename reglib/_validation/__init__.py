"""What judges an answer: the warnings, the check by a held-out plane, and the a posteriori bound."""
