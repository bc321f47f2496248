"""The exact competitive ratio of a policy on slotted inputs, with a proof of each side."""
