"""Who may do what: the rules, polkit, and whose a terminal is."""
