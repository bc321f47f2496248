"""Who decides: built-in policies and users' own, interpreted or compiled."""
