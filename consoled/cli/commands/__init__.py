"""One module for each noun, imported only when the command line names it.

A noun is a package where some of its verbs need something slow to import. Its `__init__` declares
every verb, and those verbs import their helper when they run, so that the others start quickly.
"""
